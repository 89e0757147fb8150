"""What every reader does with a node or a link once it has found it."""
