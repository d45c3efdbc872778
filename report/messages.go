package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

// messageKind tells a failure from a warning.
type messageKind string

const (
	errorMessage   messageKind = "error"
	warningMessage messageKind = "warning"
)

// cellMessage is one distinct error or warning of one cell.
type cellMessage struct {
	study.Message
	kind messageKind
	row  *study.Row
}

// messages returns those of all cells, in the study's order.
func (f *folder) messages() (all []cellMessage) {
	for _, rows := range byCell(lists.Filter(f.rows, func(r *study.Row) bool { return r.Failures+r.Remarks > 0 })) {
		r := new(*rows[0])
		r.Scenario = scenarioOf(r)
		for _, m := range r.Errors {
			all = append(all, cellMessage{m, errorMessage, r})
		}
		for _, m := range r.Warnings {
			all = append(all, cellMessage{m, warningMessage, r})
		}
	}
	return all
}

func (f *folder) messagesFrame(messages []cellMessage) reply.Frame {
	columns := f.cellColumns()
	frame := reply.NewFrame(columns,
		reply.Columns(reply.String, "kind"),
		reply.Columns(reply.Integer, "count", "first_replicate"),
		reply.Columns(reply.String, "message"))
	for _, m := range messages {
		frame.Add(keysOf(m.row, columns), []string{string(m.kind), strconv.Itoa(m.Count), strconv.Itoa(m.First), m.Text})
	}
	return frame
}

// notices lists each test's distinct errors and warnings over the whole study,
// errors first. The first that a user may have to mend comes with the command
// that replays it; a bundled test's own flags need no mending.
func notices(messages []cellMessage, dir string, o Options) {
	const mostListed, mostReplayed = 12, 3
	if o.ErrorsOnly {
		messages = lists.Filter(messages, func(m cellMessage) bool { return m.kind == errorMessage })
	}
	messages = lists.Filter(messages, func(m cellMessage) bool { return failuresOf(m.row) == m.row.Cell })
	distinct := lists.Group(messages, func(m cellMessage) string {
		return fmt.Sprint(m.kind, m.row.Cell.Label, "\x00", m.Text)
	})
	slices.SortStableFunc(distinct, func(a, b []cellMessage) int {
		return cmp.Or(cmp.Compare(a[0].kind, b[0].kind), occurrences(b)-occurrences(a))
	})
	replayed := 0
	for _, same := range distinct[:min(mostListed, len(distinct))] {
		first := same[0]
		event := pulse.Event{Kind: pulse.Replicates, Text: table.Printable(describeMessage(same))}
		if replayed < mostReplayed && (first.kind == errorMessage || first.row.Cell.Custom) {
			event.Command = replayCommand(first, dir)
			event.Typed = table.Printable(shell.Join(append([]string{cmp.Or(o.Program, "covlab")}, event.Command...)...))
			replayed++
		}
		pulse.Tell(o.Notices, event)
	}
	if len(distinct) > mostListed {
		say(o.Notices, fmt.Sprintf("%s has all %s distinct errors and warnings, cell by cell.",
			messagesFile, spelling.Thousands(len(distinct))))
	}
}

func say(w io.Writer, line string) { fmt.Fprintln(w, table.Printable(line)) }

func warn(w io.Writer, text string) { pulse.Warn(w, table.Printable(text)) }

func occurrences(same []cellMessage) (total int) {
	for _, m := range same {
		total += m.Count
	}
	return total
}

func describeMessage(same []cellMessage) string {
	first := same[0]
	verb := "flagged"
	if first.kind == errorMessage {
		verb = "failed"
	}
	text := fmt.Sprintf("%s: %s %s, first replicate %d: %s", first.row.Cell.Label, spelling.Thousands(occurrences(same)), verb, first.First, first.Text)
	if len(same) > 1 {
		text += fmt.Sprintf(" (over %d cells)", len(same))
	}
	return text
}

// replayCommand returns the arguments that replay the first replicate with a message.
func replayCommand(m cellMessage, dir string) []string {
	r := m.row
	words := []string{
		"replay",
		dir,
		"--replicate",
		strconv.Itoa(m.First),
		"--only",
		"experiment=" + r.Experiment.Name,
	}
	filters := r.Scenario.Describe()
	hasGroups := func(s *study.Scenario) bool { return s.Groups() != nil }
	if !hasGroups(r.Scenario) && slices.ContainsFunc(r.Experiment.Scenarios, hasGroups) {
		filters = append(filters, "groups="+spelling.NoGroups)
	}
	for _, filter := range append(filters, "test="+r.Cell.Label) {
		words = append(words, "--only", filter)
	}
	if r.Cell.External || population.Generators(r.Scenario) != nil {
		words = append(words, "--allow-commands")
	}
	return words
}
