"""Plans and studies, as people and programs read them."""
