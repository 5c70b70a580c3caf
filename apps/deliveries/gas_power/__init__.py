"""UK natural gas and electricity."""
