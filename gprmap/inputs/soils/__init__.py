"""From the words of drill logs to the layers of a site."""
