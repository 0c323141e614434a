"""The open document: data, settings and the stages derived from them."""
