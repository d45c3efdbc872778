package infer

import (
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestAgainstKnownValues(t *testing.T) {
	// R: 2 * phyper(29, 1000, 2000, 65, lower.tail = FALSE)
	testkit.Near(t, "Fisher", Fisher(Rate{35, 2000}, Rate{30, 1000}), 0.0406053602247, 1e-10)
	testkit.Near(t, "Fisher, equal rates", Fisher(Rate{0, 10}, Rate{0, 99}), 1, 0)
	testkit.Near(t, "McNemar", McNemar(1, 9), 2*11.0/1024, 1e-14)
	testkit.Near(t, "one event where none can be", Rate{1, 1000}.Within(0, 0), 0, 0)
	testkit.Near(t, "no event where none can be", Rate{0, 1000}.Within(0, 0), 1, 0)
	_, high := Rate{0, 96}.Wilson(2)
	testkit.Near(t, "Wilson at 0", high, 0.04, 1e-15)
	testkit.Near(t, "z", NormalZ(NormalP(2.5)), 2.5, 1e-12)
}

func TestHolmStepsDownAndStops(t *testing.T) {
	got := Holm([]float64{0.04, 0.012, 0.03, 0.016}, 0.05)
	if want := []bool{false, true, false, true}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
