package datafile

import (
	"fmt"
	"strings"

	"github.com/covlab/covlab/internal/programs/shell"
)

// doubt is the error for a file that can be read in several ways.
type doubt struct {
	what     string
	readings []reading
}

// reading is one of those ways, and the flags that choose it.
type reading struct {
	meaning string // follows "if"
	flags   []string
}

func (d *doubt) Error() string {
	text := d.what + ". Say which is meant:"
	for _, r := range d.readings {
		text += fmt.Sprintf("\n  if %s:  %s", r.meaning, shell.Join(r.flags...))
	}
	return text
}

func doubtful(format string, a ...any) *doubt { return &doubt{what: fmt.Sprintf(format, a...)} }

// or adds a reading.
func (d *doubt) or(meaning string, flags ...string) *doubt {
	d.readings = append(d.readings, reading{meaning, flags})
	return d
}

// listed joins the first few items.
func listed(items []string) string {
	const most = 8
	if len(items) > most {
		return strings.Join(items[:most-1], ", ") + ", …, " + items[len(items)-1]
	}
	return strings.Join(items, ", ")
}

// counted returns "1 line" or "2 lines".
