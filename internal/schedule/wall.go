package schedule

import (
	"time"

	"github.com/stalltab/stalltab/internal/db"
)

// A wall time is what a market's clocks show, kept as if it were UTC. Adding a
// week to one gives the same hour next week, whatever daylight saving does.

func toWall(t db.Time, zone *time.Location) db.Time {
	_, offset := t.In(zone).Zone()
	return db.At(t.Add(time.Duration(offset) * time.Second).UTC())
}

// fromWall returns when the clocks show a wall time. For one that they skip, it is the moment they jump.
func fromWall(wall db.Time, zone *time.Location) db.Time {
	t := time.Date(wall.Year(), wall.Month(), wall.Day(), wall.Hour(), wall.Minute(), wall.Second(), wall.Nanosecond(), zone)
	start, end := t.ZoneBounds()
	switch shown := toWall(db.At(t), zone); {
	case shown.Before(wall.Time):
		t = end
	case shown.After(wall.Time):
		t = start
	}
	return db.At(t.UTC())
}
