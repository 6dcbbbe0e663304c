"""The view of one station, which `scripts/station.js` fills from what is here for all."""
