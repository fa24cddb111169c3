"""From lines to text: the pipeline, the line readers, the language model and the model file."""
