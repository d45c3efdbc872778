package results

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/testkit"
)

// The obvious rule, replicate by replicate: a result if any attempt has one, or else the last failure.
func TestASeriesSettlesOverlappingAttempts(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		const replicates = 40
		var chunks []checkpoint.Chunk
		var want [replicates]string
		for made := range rapid.IntRange(1, 6).Draw(t, "attempts") {
			first := rapid.IntRange(0, replicates-1).Draw(t, "first")
			c := checkpoint.Chunk{First: first, Count: rapid.IntRange(1, replicates-first).Draw(t, "count"), Made: int64(made + 1)}
			failure := checkpoint.Event{Kind: checkpoint.Failure, Text: fmt.Sprint("failure ", made)}
			for i := first; i < first+c.Count; i++ {
				if !rapid.Bool().Draw(t, "fails") {
					want[i] = "result"
					continue
				}
				failure.Replicates = append(failure.Replicates, i)
				if want[i] != "result" {
					want[i] = failure.Text
				}
			}
			c.Events = []checkpoint.Event{failure}
			chunks = append(chunks, c)
		}
		n := rapid.IntRange(0, replicates).Draw(t, "n")
		clear(want[n:])

		s := newSeries(rapid.Permutation(chunks).Draw(t, "order")).below(n)
		var got [replicates]string
		for _, p := range s {
			for i := p.From; i < p.To; i++ {
				got[i] += "result"
			}
		}
		s.eachEvent(func(_ *checkpoint.Chunk, event checkpoint.Event, replicate int) { got[replicate] = event.Text })
		if got != want {
			t.Fatalf("got %q\nwant %q", got, want)
		}
	})
}

func TestPooledMomentsAreThoseOfTheWhole(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64Range(-10, 10), 2, 50).Draw(t, "values")
		var m moments
		for rest := values; len(rest) > 0; {
			size := rapid.IntRange(1, len(rest)).Draw(t, "size")
			m = m.plus(decodeMoments(momentsOf(rest[:size]).encode()))
			rest = rest[size:]
		}
		for k, sum := range map[float64]float64{2: m.squares, 3: m.cubes, 4: m.fourths} {
			if want := stat.Moment(k, values, nil); !(math.Abs(sum/m.n-want) < 1e-8) {
				t.Fatalf("moment %v is %v, want %v", k, sum/m.n, want)
			}
		}
	})
}
