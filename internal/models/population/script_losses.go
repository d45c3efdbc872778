package population

import (
	"cmp"
	"context"
	"fmt"
)

// solveByScript solves for the odds on samples of the program's own, unless they are known. Its
// samples have as many rows as the study's, since its law may depend on that.
func (h *hazard) solveByScript(ctx context.Context, by Programs, law Law, rows int) error {
	if h.unsolved == "" {
		return nil
	}
	found := cmp.Or(by.Intercepts, new(Intercepts)).Get(fmt.Sprint(h.unsolved, rows), func() solved {
		const subjects = 1 << 15 // which give the share who leave to about 0.002
		law.Mean = nil
		alone := Population{N: rows, P: law.P, Laws: []Law{law}}
		var x []float64
		failure, err := alone.drawApart(ctx, by, interceptStreams, (subjects+rows-1)/rows, func(sample []float64) {
			x = append(x, sample...)
		})
		if err == nil && x == nil {
			err = fmt.Errorf("%s needs samples to solve for the chance of leaving, and all failed: %w", DropoutSlope, failure)
		}
		if err != nil {
			return solved{err: err}
		}
		random := interceptStreams.At(0, 0)
		return h.solveOn(x, &random)
	})
	if found.err == nil {
		h.odds = found.odds
		h.unsolved = ""
	}
	return found.err
}
