"""What the searches of one portfolio share: the record of what was seen, and the judgement of it."""
