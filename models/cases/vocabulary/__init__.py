"""What the text of a cell or a header can mean, in the languages of dengue countries."""
