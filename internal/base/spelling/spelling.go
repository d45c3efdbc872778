// Package spelling says how settings and counts are written: in which order, and
// which spellings mean the same.
package spelling

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/suggest"
)

// FixedColumns are the settings that results.csv always has, in its order.
var FixedColumns = []string{"hypothesis", "truth", "distribution", "n", "p", "sigma2", "rho", "gamma", "d", "blocks", "theta"}

// Ordered sorts setting names as results.csv does: the fixed columns, then the alphabet.
func Ordered(names []string) []string {
	rank := func(name string) int {
		if i := slices.Index(FixedColumns, name); i >= 0 {
			return i
		}
		return len(FixedColumns)
	}
	slices.Sort(names)
	slices.SortStableFunc(names, func(a, b string) int { return rank(a) - rank(b) })
	return names
}

// OrderedKeys returns the keys of a map by setting name, in that order.
func OrderedKeys[V any](byName map[string]V) []string {
	return Ordered(slices.Collect(maps.Keys(byName)))
}

// Pairs returns "key=value" for each setting, in that order.
func Pairs(settings setting.Values) []string {
	var pairs []string
	for _, name := range OrderedKeys(settings) {
		pairs = append(pairs, name+"="+settings[name])
	}
	return pairs
}

// Settings returns the pairs as one text, for messages.
func Settings(settings setting.Values) string { return strings.Join(Pairs(settings), " ") }

// NoGroups stands in a filter for the scenarios that have none.
const NoGroups = "[]"

// IsName reports whether a key's values are names, even if they look like numbers.
func IsName(key string) bool { return key == "experiment" || key == "test" || key == Label }

// Label is the setting that names a case. Tables and figures show it in place of the settings that it decides.
const Label = "label"

// Generator is the setting that has the command line of a program that draws samples.
const Generator = "generator"

// savedFunction matches a command line that ends in a script, in a folder that is named by a digest.
var savedFunction = regexp.MustCompile(`[ /\\"][0-9a-f]{16}[/\\]+([^/\\]+)\.(?:R|py)"?$`)

// Program returns what stands for a command line in results and in the samples' stream. The packages for R and
// Python keep each version of a user's function in a folder of its own, and such a one goes by the function's name.
func Program(line string) string {
	if m := savedFunction.FindStringSubmatch(line); m != nil {
		return m[1]
	}
	return line
}

// Normal returns the form in which two spellings of a value are equal: "[2, 3.0]" is "2 3".
func Normal(key, text string) string {
	if key == Generator {
		text = Program(text)
	}
	text = strings.ToLower(strings.TrimSpace(text))
	if IsName(key) {
		return text
	}
	text = matrices.WithoutHashes(text)
	if key != "groups" {
		return normalList(text)
	}
	groups := setting.Values{key: text}.Groups(key)
	if groups == nil {
		return cmp.Or(normalList(text), NoGroups)
	}
	for _, own := range groups {
		for name, value := range own {
			own[name] = normalList(value)
		}
	}
	return "[" + setting.FormatGroups(groups...) + "]"
}

func normalList(text string) string {
	fields := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(` ,;[]"`, r) })
	for i, field := range fields {
		if field[0] > '9' { // such as "inf", which ParseFloat would take
			continue
		}
		if x, err := strconv.ParseFloat(field, 64); err == nil {
			fields[i] = setting.Format(x)
		}
	}
	return strings.Join(fields, " ")
}

// CutFilter splits KEY=VALUE, and makes the key a normal word.
func CutFilter(filter string) (key, value string, found bool) {
	key, value, found = strings.Cut(filter, "=")
	return suggest.NormalWord(strings.TrimSpace(key)), value, found
}

// Thousands writes a count with separators.
func Thousands(n int) string {
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Counted writes a count with its noun.
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Thousands(n) + " " + noun + "s"
}

// Joined joins words as a sentence does: a, b and c.
func Joined(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}

// Shortened keeps the start of a long list in an answer about data.
func Shortened(items []string, most int) string {
	if len(items) > most {
		return strings.Join(items[:most], ", ") + ", … (--format json lists all)"
	}
	return strings.Join(items, ", ")
}

// Significant writes x to so many significant digits, or NA.
func Significant(x float64, digits int) string {
	if math.IsNaN(x) {
		return "NA"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return setting.Format(rounded)
}

// Runs writes rising whole numbers with each run of neighbours as a range, as in 4 and 7-9.
func Runs(numbers []int) (runs []string) {
	for first := 0; first < len(numbers); {
		last := first
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		run := strconv.Itoa(numbers[first])
		if last > first {
			run += "-" + strconv.Itoa(numbers[last])
		}
		runs = append(runs, run)
		first = last + 1
	}
	return runs
}
