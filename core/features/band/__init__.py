"""What the band's trees are told, and what a site learns about itself while it runs."""
