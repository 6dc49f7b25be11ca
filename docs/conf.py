"""Builds the site: sphinx-build -W docs build/site"""

import re

import lhdcore

project, release = "lhdcore", lhdcore.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["gallery"]
default_role = "code"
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
    "within_subsection_order": "FileNameSortKey",
}

html_theme, html_title = "furo", "lhdcore"
html_show_copyright = False


def without_private_fields(_app, _what, _name, _object, _options, signature, returned):
    return signature and re.sub(r", (_\w+|\*\*unknown)(=(\(\)|[^,)]*))?", "", signature), returned


def setup(app):
    app.connect("autodoc-process-signature", without_private_fields)
