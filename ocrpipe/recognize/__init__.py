"""From lines to text: the lattice, the language model, the model file and `read_page`."""
