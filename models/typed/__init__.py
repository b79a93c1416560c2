"""Models typed as equations: from a text to a declaration, and from a declaration to a text."""
