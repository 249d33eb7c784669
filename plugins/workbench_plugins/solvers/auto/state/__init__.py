"""What the searches of one portfolio share: the minima found, and the judgement of it."""
