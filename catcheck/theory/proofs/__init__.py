"""Machine-checked proofs of the statements that the checker evaluates."""
