package command

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/numerics/formula"
)

// Batch is a run of replicates of one design. It asks for results on their samples or, if it has a Sigma, for the samples.
type Batch struct {
	N, P       int
	Groups     []int // the rows in each, or nil
	Hypothesis string
	Settings   setting.Values // of the hypothesis
	Options    setting.Values // of the program
	Results    []Result
	Sigma      []float64 // P×P
	Samples    []Sample
}

// Result is one thing that is asked of each sample.
type Result struct {
	Name    string // empty for all that the function returns
	Type    string // p-value, estimate or choice
	Choices []string
}

// LonePValue is all that a program of protocol 1 or 2 can be asked for.
var LonePValue = []Result{{Type: "p-value"}}

// Sample is one replicate's data, row by row, and the seed for the program's own randomness.
type Sample struct {
	Replicate int
	Seed      int32
	X         []float64
}

// SeedFrom takes a Sample's seed from the next word of a random stream.
func SeedFrom(word uint64) int32 { return int32(word >> 33) }

// Slots is how many numbers a result has in an answer: a p-value and its statistic; an
// estimate, its standard error and the ends of its interval; or the place of a choice, from 1.
// One that is not given is NaN.
const Slots = 4

// Answer is what a program gives on one replicate.
type Answer struct {
	// Values has the Slots of each result, or else the sample that was drawn, row by row.
	Values []float64
	// Remarks are its warnings, each as often as it came, and the first line of any other output.
	Remarks []string
	Err     error            // of the whole answer, which then has no values
	Errors  map[string]error // of single results, by name
}

// greetings has the version of the protocol that each first message announces.
var greetings = map[string]int{"ready 1": 1, "ready 2": 2, "ready 3": 3}

// The first version that has groups, and the first that has binary data, named results and drawn samples.
const groupsVersion, binaryVersion = 2, 3

// header returns the lines that describe the batch.
func (b Batch) header(version int) []byte {
	out := fmt.Appendf(nil, "batch %d %d %d %s\n", len(b.Samples), b.N, b.P, cmp.Or(b.Hypothesis, "none"))
	if b.Groups != nil && version >= groupsVersion {
		out = fmt.Appendf(out, "groups %s\n", strings.Join(lists.Map(b.Groups, strconv.Itoa), " "))
	}
	for _, name := range slices.Sorted(maps.Keys(b.Settings)) {
		out = fmt.Appendf(out, "setting %s %s\n", name, spelledOut(b.Settings[name]))
	}
	for _, name := range slices.Sorted(maps.Keys(b.Options)) {
		out = fmt.Appendf(out, "option %s %s\n", name, typed(b.Options[name]))
	}
	return out
}

// typed returns an option's value after the word numbers or text.
func typed(value string) string {
	if matrices.IsReference(value) || formula.IsNumbers(value) {
		return "numbers " + spelledOut(value)
	}
	return "text " + oneLine(value)
}

func oneLine(text string) string { return strings.NewReplacer("\n", " ", "\r", " ").Replace(text) }

// spelledOut gives a matrix as its entries, row after row, even if it is from a file.
func spelledOut(value string) string {
	if matrices.IsReference(value) {
		return strings.Join(lists.Map(matrices.Find(value), setting.Format), " ")
	}
	return strings.ReplaceAll(value, ";", "")
}

// reported returns the error that a program has put in words.
func reported(reason string) error { return errors.New(clip("error: " + reason)) }

func warned(text string) string { return clip("warning: " + text) }

const strayOutput = "stray output: "

var errOutOfStep = errors.New("the program answered for another replicate than the one in hand")
