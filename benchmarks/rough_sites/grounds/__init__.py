"""Three kinds of mining ground. Each gives its surface, its logged layers, and its soil at any point and depth.

A ground is a recipe of random fields. Their sizes are plausible choices, and are not fitted to any real site.
"""
