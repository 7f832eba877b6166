"""The one builder of tables that have questions down and groups across."""
