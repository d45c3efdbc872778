package pulse

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// The clock is synctest's, so these take no time.
func TestSilenceIsBrokenAtGrowingGaps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		p := Start(&out)
		p.Doing("planning")
		time.Sleep(5 * time.Second)
		p.Doing("testing")
		fmt.Fprint(p, "a bar")
		time.Sleep(16 * time.Second)
		p.Stop()
		time.Sleep(time.Hour)
		const want = "Still planning, 2s so far\nStill planning, 4s so far\na bar\nStill testing, 10s so far\nStill testing, 20s so far\n"
		if out.String() != want {
			t.Errorf("got\n%swant\n%s", out.String(), want)
		}
	})
}

func TestACommandThatPrintsGetsNoPulse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		p := Start(&out)
		results := p.Watching(io.Discard)
		for range 100 {
			time.Sleep(1900 * time.Millisecond)
			fmt.Fprintln(results, "a row")
		}
		p.Stop()
		if out.Len() > 0 {
			t.Errorf("it said:\n%s", out.String())
		}
	})
}
