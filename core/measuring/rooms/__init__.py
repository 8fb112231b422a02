"""Finding the room round a point of a floor. Every length here is a share of the room's height, so any scale works."""
