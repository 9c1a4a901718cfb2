"""The book's excerpts and links, and the site. `make book` and `make site` run it."""
