"""Tables and documents as data, and their text, HTML and LaTeX."""
