package site

import "slices"

// usualZones cover the countries whose currencies a market can have.
var usualZones = optionsOf(
	"America/New_York", "Eastern (New York)", "America/Chicago", "Central (Chicago)", "America/Denver", "Mountain (Denver)",
	"America/Phoenix", "Arizona (Phoenix)", "America/Los_Angeles", "Pacific (Los Angeles)", "America/Anchorage", "Alaska (Anchorage)",
	"Pacific/Honolulu", "Hawaii (Honolulu)", "America/Puerto_Rico", "Puerto Rico",
	"America/St_Johns", "Canada: Newfoundland (St. John's)", "America/Halifax", "Canada: Atlantic (Halifax)",
	"America/Toronto", "Canada: Eastern (Toronto)", "America/Winnipeg", "Canada: Central (Winnipeg)",
	"America/Regina", "Canada: Saskatchewan (Regina)", "America/Edmonton", "Canada: Mountain (Edmonton)",
	"America/Vancouver", "Canada: Pacific (Vancouver)", "America/Whitehorse", "Canada: Yukon (Whitehorse)",
)

// zoneOptions also offers the present zone, as the operator's command can give a market any.
func zoneOptions(present string) []option {
	if present == "" || slices.ContainsFunc(usualZones, func(o option) bool { return o.Value == present }) {
		return usualZones
	}
	return append([]option{{present, present}}, usualZones...)
}
