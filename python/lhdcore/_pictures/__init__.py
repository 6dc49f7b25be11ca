"""The parts of the plots, which need Matplotlib."""
