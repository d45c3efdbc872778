package when

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Where a day and a month could be read either way round, both layouts are here.
var dateLayouts = []string{
	"2006-1-2", "2006/1/2", "2006.1.2", "2006-01",
	"1/2/2006", "2/1/2006", "1/2/06", "2/1/06", "1/2006",
	"1-2-2006", "2-1-2006", "2.1.2006", "2.1.06",
	"2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2 January 2006", "2Jan2006",
	"Jan 2, 2006", "Jan 2 2006", "January 2, 2006", "2-Jan", "2 Jan", "Jan 2", "January 2",
	"", // a time of day alone
}

var clockLayouts = []string{"", " 15:04", " 15:04:05", " 3:04 PM", " 3:04:05 PM", "T15:04", "T15:04:05", "T15:04:05Z07:00"}

// dateLike is a quick first test.
var dateLike = regexp.MustCompile(`^(\d+([-/: A-Za-z]|\.\d+\.)|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w* \d)`)

// daysOf returns the days from 1970 to a date in the layout, with any time of day.
func daysOf(label, layout string) (float64, bool) {
	for _, clock := range clockLayouts {
		t, err := time.Parse(strings.TrimSpace(layout+clock), label)
		if err == nil && label != "" {
			return float64(t.Unix()) / (24 * 60 * 60), true
		}
	}
	return 0, false
}

// dates returns a reading for each layout that fits every label.
func dates(labels []string) (readings []Reading) {
	if len(labels) == 0 || !dateLike.MatchString(labels[0]) {
		return nil
	}
	for _, layout := range dateLayouts {
		var days []float64
		for _, label := range labels {
			day, ok := daysOf(label, layout)
			if !ok {
				break
			}
			days = append(days, day)
		}
		if len(days) < len(labels) {
			continue
		}
		switch {
		case layout == "":
			hours := make([]float64, len(days))
			for i, day := range days {
				hours[i] = math.Round((day-math.Floor(day))*24*60*60) / (60 * 60)
			}
			readings = append(readings, aroundACycle(hours, 24)...)
		case !strings.Contains(layout, "06"): // no year
			readings = append(readings, aroundACycle(days, 366)...)
		default:
			readings = append(readings, byPositions(fromZero(days))...)
		}
	}
	return readings
}

var digits = regexp.MustCompile(`\d+`)

// months orders names of months, with or without years.
func months(labels []string) []Reading {
	var positions []float64
	withYears := 0
	for _, label := range labels {
		words := wordsOf(label)
		years := digits.FindAllString(label, -1)
		if len(words) != 1 || monthOf(words[0]) == 0 || len(years) > 1 {
			return nil
		}
		position := float64(monthOf(words[0]))
		if years != nil {
			position += 12 * valueOf(years[0])
			withYears++
		}
		positions = append(positions, position)
	}
	switch withYears {
	case len(labels):
		return byPositions(fromZero(positions))
	case 0:
		return aroundACycle(positions, 12)
	}
	return nil
}

func fromZero(positions []float64) []float64 {
	first := slices.Min(positions)
	for i := range positions {
		positions[i] -= first
	}
	return positions
}

// aroundACycle returns the order of the calendar or the clock first. The others
// start later and run into the next cycle, as a school year or a night does.
func aroundACycle(times []float64, period float64) (readings []Reading) {
	for _, start := range slices.Sorted(slices.Values(times)) {
		positions := make([]float64, len(times))
		for i, t := range times {
			positions[i] = t - start
			if t < start {
				positions[i] += period
			}
		}
		readings = append(readings, byPositions(positions)...)
	}
	// The first is the one to presume, unless another spans less time.
	span := func(r Reading) float64 { return r.Positions[len(times)-1] }
	for i := range readings {
		readings[i].Unlikely = span(readings[i]) >= span(readings[0]) && i > 0
	}
	return readings
}
