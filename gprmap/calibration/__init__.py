"""Water models fitted to a soil: choosing, comparing and storing them."""
