"""Finding the drill tables among files and sheets, and giving them one layout."""
