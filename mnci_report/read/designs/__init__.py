"""Survey designs, banners and paired answers, tallied piece by piece."""
