"""The keys of a study: how they are declared, loaded and validated."""
