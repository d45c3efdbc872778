package analysis

import (
	"math"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
)

// This file is about when the columns were measured.

const positionsSetting = "positions"

func takesPositions(name string) bool {
	h := hypothesisOf(name)
	return h.Usage.InTime && specs.Declares(h.Settings, positionsSetting)
}

// positions returns those that the request gives, or else those in the names of the times.
func (a *analyst) positions(r covtest.Request) []float64 {
	if r.Settings[positionsSetting] != "" {
		return r.Settings.Floats(positionsSetting)
	}
	return a.Data.Positions
}

// withPositions gives the file's positions to a hypothesis that takes some, and has none.
func (a *analyst) withPositions(r covtest.Request) covtest.Request {
	if !takesPositions(r.Hypothesis) || r.Settings[positionsSetting] != "" {
		return r
	}
	positions := a.Data.Positions
	if positions == nil {
		if r.Hypothesis != spatialPower {
			a.aside("%s takes the columns as the times 0, 1, 2 and so on. Give others with --positions.", r.Hypothesis)
		}
		return r
	}
	r.Settings = r.Settings.With(setting.Values{positionsSetting: joinNumbers(positions, " ")})
	a.aside("The positions were read from the names of the times: %s.", joinNumbers(positions, ", "))
	return r
}

// noteSpacing names those of the hypotheses that take the times as equal steps, if they are not.
func (a *analyst) noteSpacing(hypotheses []string, r covtest.Request) {
	positions := a.positions(r)
	stepping := lists.Filter(hypotheses, func(name string) bool {
		usage := hypothesisOf(name).Usage
		return usage.InTime && !usage.AnySpacing && !takesPositions(name)
	})
	switch {
	case stepping == nil || evenlySpaced(positions):
	case a.Overview:
		a.Note("The times are not equal steps, but are taken as such by %s.", spelling.Joined(stepping, "and"))
	default:
		a.Note("%s takes the times as equal steps, and they are not. "+
			"For a correlation that follows their distance, use --hypothesis spatial-power --positions=%s.",
			stepping[0], joinNumbers(positions, ","))
	}
}

func joinNumbers(values []float64, separator string) string {
	var texts []string
	for _, x := range values {
		texts = append(texts, strconv.FormatFloat(x, 'g', 8, 64))
	}
	return strings.Join(texts, separator)
}

// evenlySpaced allows for months of unequal length.
func evenlySpaced(positions []float64) bool {
	for k := 2; k < len(positions); k++ {
		first := positions[1] - positions[0]
		step := positions[k] - positions[k-1]
		if math.Abs(step-first) > 0.12*math.Abs(first) {
			return false
		}
	}
	return true
}
