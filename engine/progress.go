package engine

import (
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/render/table"
)

// meter shows how far a round of work has come, by its planned cost.
type meter struct {
	out             io.Writer
	bar             *progressbar.ProgressBar // on a terminal
	name            string
	done, total     float64
	started, logged time.Time
	noted           []string
}

const meterSteps = 10_000

func newMeter(out io.Writer, name string, round int, total float64) *meter {
	m := &meter{out: out, name: table.Printable(name), total: total, started: time.Now(), logged: time.Now()}
	if round > 1 {
		m.name += fmt.Sprintf(", round %d", round)
	}
	if total > 0 && isTerminal(out) && !pulse.SpeaksJSON(out) {
		m.bar = progressbar.NewOptions(meterSteps, progressbar.OptionSetWriter(out), progressbar.OptionSetWidth(30),
			progressbar.OptionThrottle(200*time.Millisecond), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	return m
}

func isTerminal(out io.Writer) bool {
	if watched, ok := out.(*pulse.Pulse); ok {
		out = watched.Unwrap()
	}
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (m *meter) add(nanos float64) {
	m.done += nanos
	if m.out == nil || m.done == 0 {
		return
	}
	share := min(m.done/m.total, 1)
	elapsed := time.Since(m.started)
	// It speaks a little before the pulse would, since it can say more.
	interval := pulse.Gap(m.logged.Sub(m.started)) * 3 / 4
	if m.bar != nil || pulse.SpeaksJSON(m.out) {
		interval = 200 * time.Millisecond
	}
	if time.Since(m.logged) < interval {
		return
	}
	m.logged = time.Now()
	left := time.Duration(float64(elapsed) * (1 - share) / share).Round(time.Second)
	if m.bar == nil {
		isTooEarly := share < 0.01 && elapsed < 10*time.Second // the first pieces include the start
		if left > 0 && !isTooEarly {
			text := fmt.Sprintf("%s: %.0f%% done, about %v left", m.name, 100*share, left)
			pulse.Tell(m.out, pulse.Event{Kind: pulse.Progress, Text: text, Done: share, SecondsLeft: left.Seconds()})
		}
		return
	}
	m.bar.Describe(fmt.Sprintf("%s: %v left", m.name, left))
	_ = m.bar.Set(min(int(share*meterSteps), meterSteps-1)) // a broken terminal must not stop a run
}

// note shows a text, unless it has been shown.
func (m *meter) note(text string) {
	if m.out == nil || slices.Contains(m.noted, text) {
		return
	}
	m.noted = append(m.noted, text)
	m.close() // the bar comes back with the next step
	fmt.Fprintln(m.out, table.Printable(text))
}

func (m *meter) close() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
}
