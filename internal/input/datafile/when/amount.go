package when

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// parts is a label taken apart.
type parts struct {
	phase   phase
	named   bool   // it has a word for its phase
	unit    string // of its number, if it has just one
	numbers []string
	frame   string // its other words
}

// A hyphen is a minus sign only at the start of a word: Day -7, but not Day-7.
var number = regexp.MustCompile(`(?:^|\s|\()-\d+(?:[.,]\d+)?|\d+(?:[.,]\d+)?`)

func takeApart(label string) parts {
	p := parts{phase: during}
	for _, text := range number.FindAllString(strings.ReplaceAll(label, "−", "-"), -1) {
		p.numbers = append(p.numbers, strings.Replace(strings.TrimLeft(text, " \t("), ",", ".", 1))
	}
	for _, word := range wordsOf(label) {
		stage, isPhase := phaseOf(word)
		switch {
		case isPhase && !p.named:
			p.phase = stage
			p.named = true
		case hoursIn[word] > 0 && len(p.numbers) == 1 && p.unit == "":
			p.unit = word
		case !slices.Contains(events, word):
			p.frame += word + " "
		}
	}
	return p
}

func valueOf(text string) float64 {
	x, _ := strconv.ParseFloat(text, 64)
	return x
}

// amounts orders labels that are numbers, phases or both.
func amounts(labels []string) []Reading {
	var all, numbered []parts
	for _, label := range labels {
		p := takeApart(label)
		if !p.named && p.numbers == nil {
			return nil
		}
		all = append(all, p)
		if !p.named {
			numbered = append(numbered, p)
		}
	}
	if !alike(all, numbered) {
		return nil
	}
	if len(numbered) > 0 && len(numbered[0].numbers) > 1 {
		return bySeveralNumbers(all, numbered)
	}
	readings := byDecimals(all)
	possibly, surely := hasDottedNumbers(all)
	for i := range readings {
		readings[i].Unlikely = surely
	}
	if possibly {
		readings = append(byParts(all), readings...)
	}
	return readings
}

// alike reports whether the labels count the same thing. Pre 1 and Post 1 do,
// and Drug 1 and Placebo 2 do not. Nor is it known whether Post precedes 6 months.
func alike(all, numbered []parts) bool {
	for _, p := range numbered {
		first := numbered[0]
		if p.frame != first.frame || len(p.numbers) != len(first.numbers) || (p.unit == "") != (first.unit == "") {
			return false
		}
	}
	for _, p := range all {
		vague := p.named && (p.phase == during || p.phase == after)
		if vague && numbered != nil {
			return false
		}
		// Left pre and Right post are two series.
		if numbered == nil && p.frame != "" && all[0].frame != "" && p.frame != all[0].frame {
			return false
		}
	}
	return true
}

// bySeveralNumbers orders labels such as Cycle 1 Day 8 and Q3 2022. A year leads.
// Otherwise the first number does, if each has a word of its own or they are a clock's.
func bySeveralNumbers(all, numbered []parts) []Reading {
	backwards := slices.Clone(all)
	for i := range backwards {
		backwards[i].numbers = slices.Clone(all[i].numbers)
		slices.Reverse(backwards[i].numbers)
	}
	areYears := func(at int) bool {
		return !slices.ContainsFunc(numbered, func(p parts) bool {
			return valueOf(p.numbers[at]) < 1900 || valueOf(p.numbers[at]) > 2100
		})
	}
	count := len(numbered[0].numbers)
	words := len(strings.Fields(numbered[0].frame))
	lastLeads := areYears(count - 1)
	firstLeads := !lastLeads && (areYears(0) || words >= count || count > 2)
	first, last := byParts(all), byParts(backwards)
	for i := range first {
		first[i].Unlikely = lastLeads
	}
	for i := range last {
		last[i].Unlikely = firstLeads
	}
	return append(first, last...)
}

// unitsOf returns the length of each unit that the labels use, in the shortest of them.
func unitsOf(all []parts) map[string]float64 {
	lengths := map[string]float64{}
	shortest := year
	for _, p := range all {
		if p.unit != "" {
			lengths[p.unit] = hoursIn[p.unit]
			shortest = min(shortest, hoursIn[p.unit])
		}
	}
	if lengths["m"] > 0 && shortest <= 1 {
		lengths["m"] = minute
		shortest = min(shortest, minute)
	}
	for unit := range lengths {
		lengths[unit] /= shortest
	}
	return lengths
}

// byDecimals reads 1.10 as 1.1.
func byDecimals(all []parts) []Reading {
	units := unitsOf(all)
	keys := make([][]float64, len(all))
	positions := make([]float64, len(all))
	onALine := true
	for i, p := range all {
		var values []float64
		for _, text := range p.numbers {
			values = append(values, valueOf(text))
		}
		if p.unit != "" {
			values[0] *= units[p.unit]
		}
		if p.unit != "" && p.phase == before && values[0] > 0 { // 2 h before
			values[0] = -values[0]
		}
		keys[i] = append([]float64{float64(p.phase)}, values...)
		switch {
		case p.phase == before && values == nil: // time 0: after Day -7, and just before Day 0
			keys[i] = []float64{float64(during), -1e-300}
		case len(values) == 1 && (!p.named || p.unit != ""):
			positions[i] = values[0]
		default:
			onALine = false
		}
		if p.named && p.phase == during && values == nil { // Mid comes after Baseline
			keys[i] = append(keys[i], 0)
		}
	}
	if !onALine {
		positions = nil
	}
	return byKeys(keys, positions)
}

// hasDottedNumbers reports whether the dots may not be decimal points. A visit is
// seldom numbered by a fraction, and a decimal is seldom written 1.10 beside 1.9.
func hasDottedNumbers(all []parts) (possibly, surely bool) {
	var oneDigit, twoDigits, endsInZero, framed bool
	for _, p := range all {
		for _, text := range p.numbers {
			_, fraction, _ := strings.Cut(text, ".")
			if strings.HasPrefix(fraction, "0") && fraction != "0" {
				return false, false
			}
			oneDigit = oneDigit || len(fraction) == 1
			twoDigits = twoDigits || len(fraction) == 2
			endsInZero = endsInZero || len(fraction) == 2 && fraction[1] == '0'
			framed = framed || p.frame != "" && p.unit == ""
		}
	}
	mixed := oneDigit && twoDigits
	return mixed && (endsInZero || framed), mixed && endsInZero && framed
}

// byParts reads 1.10 as the tenth part of 1.
func byParts(all []parts) []Reading {
	keys := make([][]float64, len(all))
	for i, p := range all {
		keys[i] = []float64{float64(p.phase)}
		for _, text := range p.numbers {
			for piece := range strings.SplitSeq(text, ".") {
				keys[i] = append(keys[i], valueOf(piece))
			}
		}
	}
	return byKeys(keys, nil)
}
