"""Finding the electrodes and the motions that suit a person."""
