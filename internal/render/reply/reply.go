package reply

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/covlab/covlab/internal/render/table"
)

// Version is that of the JSON. It rises only if a key changes its meaning; keys are added freely.
const Version = 1

// Reply is the results of one command. Its methods do nothing on a nil Reply, so that callers need not ask.
type Reply struct {
	displays bool

	mu      sync.Mutex // work that was interrupted may go on writing
	fields  []field
	schemas []field
	shown   []*Section
	err     error
}

// field is a key of an object, with its value in JSON.
type field struct {
	key   string
	value []byte
}

// Section is a part of what a person would be shown.
type Section struct {
	Name     string   `json:"name"` // empty for plain lines and the tables among them
	Text     string   `json:"text"`
	Markdown string   `json:"markdown"`
	LaTeX    string   `json:"latex"` // it needs booktabs and graphicx
	Figures  []Figure `json:"figures,omitempty"`
}

// Figure is a picture in a run folder.
type Figure struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	PNG   string `json:"png"` // the paths of its files
	SVG   string `json:"svg"`
	PDF   string `json:"pdf"`
}

// New returns an empty reply, which keeps what is printed to it only if it displays.
func New(displays bool) *Reply { return &Reply{displays: displays} }

// Of returns the reply that w is, or nil if a person reads w.
func Of(w io.Writer) *Reply {
	r, _ := w.(*Reply)
	return r
}

// Shows reports whether anyone will see the text that is printed to w.
func Shows(w io.Writer) bool {
	if r := Of(w); r != nil {
		return r.displays
	}
	return w != nil
}

// Set gives a key a value that package json can encode.
func (r *Reply) Set(key string, value any) {
	if r == nil {
		return
	}
	encoded, err := encode(value)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.err = errors.Join(r.err, err)
	r.fields = with(r.fields, field{key, encoded})
}

// SetAll sets a key for each field of a struct, in their order.
func (r *Reply) SetAll(fields any) {
	if r == nil {
		return
	}
	all, err := fieldsOf(fields)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.err = errors.Join(r.err, err)
	for _, f := range all {
		r.fields = with(r.fields, f)
	}
}

// SetFrame gives a key the rows of a frame, and lists the types of its columns under "schemas".
func (r *Reply) SetFrame(key string, f Frame) {
	if r == nil {
		return
	}
	rows := f.rows()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fields = with(r.fields, field{key, rows})
	r.schemas = with(r.schemas, field{key, f.schema()})
}

// with returns the fields with f, in place of any of its key.
func with(fields []field, f field) []field {
	at := slices.IndexFunc(fields, func(old field) bool { return old.key == f.key })
	if at < 0 {
		return append(fields, f)
	}
	fields[at] = f
	return fields
}

// Write keeps lines of plain text. In Markdown and LaTeX each is a paragraph.
func (r *Reply) Write(data []byte) (int, error) {
	var markdown, latex strings.Builder
	for line := range strings.Lines(string(data)) {
		if line = strings.TrimSpace(line); line != "" {
			markdown.WriteString(table.EscapeMarkdown(line) + "\n\n")
			latex.WriteString(table.EscapeLaTeX(line) + "\n\n")
		}
	}
	r.Show(Section{Text: string(data), Markdown: markdown.String(), LaTeX: latex.String()})
	return len(data), nil
}

// Show adds a section. Neighbours without a name become one.
func (r *Reply) Show(s Section) {
	if r == nil || !r.displays {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	last := len(r.shown) - 1
	if last < 0 || s.Name != "" || r.shown[last].Name != "" {
		r.shown = append(r.shown, &s)
		return
	}
	r.shown[last].Text += s.Text
	r.shown[last].Markdown += s.Markdown
	r.shown[last].LaTeX += s.LaTeX
}

// SectionOf returns one with a table, given its text for a terminal and its Markdown, which take long to draw.
// The title becomes a low heading, so as to fit into a user's document.
func SectionOf(t table.Table, text, markdown string) Section {
	if t.Title != "" {
		markdown = "####" + strings.TrimLeft(markdown, "#")
	}
	return Section{Text: text, Markdown: markdown, LaTeX: t.LaTeXInPlace()}
}

// Table prints a table to w.
func Table(w io.Writer, t table.Table) {
	switch r := Of(w); {
	case r == nil:
		fmt.Fprint(w, t.Terminal())
	case r.displays:
		r.Show(SectionOf(t, t.Terminal(), t.Markdown(1)))
	}
}

// WriteJSON writes the object.
func (r *Reply) WriteJSON(w io.Writer) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	all := slices.Clone(r.fields)
	if r.schemas != nil {
		all = append(all, field{"schemas", object(r.schemas, indent)})
	}
	if r.displays {
		shown, err := encode(append([]*Section{}, r.shown...))
		r.err = errors.Join(r.err, err)
		all = append(all, field{"display", shown})
	}
	if r.err != nil {
		return r.err
	}
	_, err := w.Write(append(object(all, ""), '\n'))
	return err
}

const indent = "  "

// object returns the fields one below the other, as an object that starts at that margin.
func object(fields []field, margin string) []byte {
	out := []byte("{")
	for i, f := range fields {
		if i > 0 {
			out = append(out, ',')
		}
		out = fmt.Appendf(out, "\n%s%s: %s", margin+indent, quoted(f.key), f.value)
	}
	return fmt.Appendf(out, "\n%s}", margin)
}

// encode returns a value as it stands under a key of the reply.
func encode(value any) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetIndent(indent, indent)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSpace(out.Bytes()), err
}

func quoted(text string) []byte { return appendQuoted(nil, text) }

// appendQuoted appends a string. Most are single words, which need no encoder.
func appendQuoted(out []byte, text string) []byte {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		encoded, _ := encode(text) // any string can be encoded
		return append(out, encoded...)
	}
	out = append(out, '"')
	out = append(out, text...)
	return append(out, '"')
}

func fieldsOf(fields any) (all []field, err error) {
	whole, err := json.MarshalIndent(fields, "", indent)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(whole))
	if _, err := decoder.Token(); err != nil { // the opening brace
		return nil, err
	}
	for decoder.More() {
		key, errKey := decoder.Token()
		var value json.RawMessage
		if err := errors.Join(errKey, decoder.Decode(&value)); err != nil {
			return nil, err
		}
		all = append(all, field{fmt.Sprint(key), value})
	}
	return all, nil
}
