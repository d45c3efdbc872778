package grid

import (
	"fmt"
	"strings"

	"github.com/covlab/covlab/internal/programs/shell"
)

// Doubt is the error for a file that can be read in several ways.
type Doubt struct {
	What     string
	Readings []reading
}

// reading is one of those ways, and the flags that choose it.
type reading struct {
	Meaning string // follows "if"
	Flags   []string
}

func (d *Doubt) Error() string {
	text := d.What + ". Say which is meant:"
	for _, r := range d.Readings {
		text += fmt.Sprintf("\n  if %s:  %s", r.Meaning, shell.Join(r.Flags...))
	}
	return text
}

func Doubtful(format string, a ...any) *Doubt { return &Doubt{What: fmt.Sprintf(format, a...)} }

// Or adds a reading.
func (d *Doubt) Or(meaning string, flags ...string) *Doubt {
	d.Readings = append(d.Readings, reading{meaning, flags})
	return d
}

// Listed joins the first few items.
func Listed(items []string) string {
	const most = 8
	if len(items) > most {
		return strings.Join(items[:most-1], ", ") + ", …, " + items[len(items)-1]
	}
	return strings.Join(items, ", ")
}
