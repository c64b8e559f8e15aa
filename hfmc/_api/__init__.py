"""The functions that `hfmc` exports and that no lower layer has as they stand."""
