"""Weather series, their readers and the generator."""
