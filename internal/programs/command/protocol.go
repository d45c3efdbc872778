package command

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
)

// Batch is a run of samples of one design.
type Batch struct {
	N, P       int
	Groups     []int // the rows in each, or nil
	Hypothesis string
	Settings   setting.Values
	Samples    []Sample
}

// Sample is one replicate's data, row by row, and the seed for the test's own randomness.
type Sample struct {
	Replicate int
	Seed      int32
	X         []float64
}

// Answer is a program's p-value for one sample, or its failure.
type Answer struct {
	P float64
	// Remarks are its warnings, each as often as it came, and the first line of any other output.
	Remarks []string
	Err     error
}

// greetings has the version of the protocol that each first message announces.
var greetings = map[string]int{"ready 1": 1, "ready 2": 2}

// groupsVersion is the first that has groups.
const groupsVersion = 2

// withoutGroups flags the answers of a program that was not told of them.
const withoutGroups = "warning: the program speaks protocol 1, so it took the groups as one sample; see protocol 2"

func (b Batch) encode(version int) []byte {
	out := fmt.Appendf(nil, "batch %d %d %d %s\n", len(b.Samples), b.N, b.P, b.Hypothesis)
	if b.Groups != nil && version >= groupsVersion {
		out = fmt.Appendf(out, "groups %s\n", strings.Join(lists.Map(b.Groups, strconv.Itoa), " "))
	}
	for _, name := range slices.Sorted(maps.Keys(b.Settings)) {
		out = fmt.Appendf(out, "setting %s %s\n", name, spelledOut(b.Settings[name]))
	}
	for _, s := range b.Samples {
		out = fmt.Appendf(out, "sample %d %d", s.Replicate, s.Seed)
		for _, x := range s.X {
			out = strconv.AppendFloat(append(out, ' '), x, 'g', -1, 64)
		}
		out = append(out, '\n')
	}
	return out
}

// spelledOut gives a matrix as its entries, row after row, even if it is from a file.
func spelledOut(value string) string {
	if matrices.IsReference(value) {
		return strings.Join(lists.Map(matrices.Find(value), setting.Format), " ")
	}
	return strings.ReplaceAll(value, ";", "")
}

// answer reads the reply for one replicate, and reports whether the process can go on.
func (p *process) answer(ctx context.Context, replicate int) (a Answer, alive bool) {
	deadline := time.Now().Add(p.timeout)
	strayed := false
	for {
		message, stray, err := p.next(ctx, deadline)
		if err != nil {
			return Answer{Err: err}, false
		}
		if stray != "" && !strayed {
			a.Remarks = append(a.Remarks, "stray output: "+stray)
			strayed = true
		}
		number, value, _ := strings.Cut(message, " ")
		if number != strconv.Itoa(replicate) {
			return Answer{Err: errors.New("the program answered for another replicate than the one in hand")}, false
		}
		text, isWarning := strings.CutPrefix(value, "warning")
		if !isWarning {
			a.P, a.Err = readPValue(value)
			return a, true
		}
		a.Remarks = append(a.Remarks, clip("warning:"+text))
	}
}

// readPValue gives NaN for what is neither a number nor an error.
func readPValue(text string) (float64, error) {
	if reason, failed := strings.CutPrefix(text, "error"); failed {
		return 0, errors.New(clip("error:" + reason))
	}
	if strings.EqualFold(text, "true") || strings.EqualFold(text, "false") {
		return 0, errors.New("the program answered true or false, which is a decision; " +
			"answer with the p-value itself")
	}
	p, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN(), nil
	}
	return p, nil
}
