package mixed

import (
	"fmt"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func BenchmarkAFitAndItsTest(b *testing.B) {
	for _, name := range []string{"us", "ar1h"} {
		for _, misses := range []float64{0, 0.1} {
			for _, n := range []int{50, 5000} {
				s := drawn(0, Design{Groups: []int{n, n}, P: 5}, 0.08, misses)
				data, f, in := s.data(), fitterOf(families[name](s.P), s.Design, true), NewInference(KenwardRoger)
				contrast := atLast(s.Design)
				b.Run(fmt.Sprintf("%s missing %v of %d", name, misses, 2*n), func(b *testing.B) {
					for b.Loop() { // after the one pass over the rows
						_, err := f.Fit(data)
						testkit.Check(b, err)
						testkit.Check(b, in.At(f))
						_, err = in.Test(contrast)
						testkit.Check(b, err)
					}
				})
			}
		}
	}
}
