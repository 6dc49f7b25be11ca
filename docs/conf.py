"""Builds the site: sphinx-build -W docs build/site"""

import re

from sphinx_gallery.scrapers import figure_rst

import lhdcore


def own_figure(_block, state, settings):
    """lhdcore's figures are not pyplot's, so the gallery would not find them by itself."""
    figure = state["example_globals"].pop("figure", None)
    if figure is None:
        return ""
    figure.savefig(path := next(state["image_path_iterator"]))
    return figure_rst([path], settings["src_dir"])


project, release = "lhdcore", lhdcore.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["gallery"]
default_role, smartquotes = "code", False
myst_heading_anchors = 3

autodoc_typehints = "none"
numpydoc_show_class_members = False
templates_path = ["templates"]
sphinx_gallery_conf = {
    "examples_dirs": "gallery",
    "gallery_dirs": "studies",
    "filename_pattern": r"\.py",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "reference_url": {},
    "capture_repr": (),
    "image_scrapers": ("matplotlib", own_figure),
    "within_subsection_order": "FileNameSortKey",
}

# Those settings hold a function, so they cannot be cached.
suppress_warnings = ["config.cache"]

html_theme, html_title = "furo", "lhdcore"
html_show_copyright = False


def without_private_fields(_app, _what, _name, _object, _options, signature, returned):
    return signature and re.sub(r", (_\w+|\*\*unknown)(=(\(\)|[^,)]*))?", "", signature), returned


def setup(app):
    app.connect("autodoc-process-signature", without_private_fields)
