"""The public functions. Each checks a request, and wires the lower layers together."""
