package report

import (
	"cmp"
	"path/filepath"

	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

// This file gives a program what the folder's files and the printed tables give a person.

type jsonVerdict struct {
	Headline    string  `json:"headline"`
	Agree       int     `json:"agree"`
	Explained   int     `json:"explained"`
	Differ      int     `json:"differ"`
	BothNA      int     `json:"both_na"`
	Unchecked   int     `json:"unchecked"`
	Unmatched   int     `json:"unmatched"`
	Unfinished  int     `json:"unfinished"`
	FailedCells int     `json:"failed_cells"`
	TooFew      int     `json:"too_few_replicates"`
	Reach       float64 `json:"detectable,omitempty"`
}

// giveVerdict names the run, and says what its checks come to.
func (f *folder) giveVerdict(r *reply.Reply) {
	v := f.verdict
	r.Set("study", f.Study.Name)
	r.Set("dir", paths.Whereabouts(f.Dir))
	r.Set("verdict", jsonVerdict{
		Headline:    v.headline(),
		Agree:       v.Agree,
		Explained:   v.Explained,
		Differ:      v.Differ,
		BothNA:      v.BothNA,
		Unchecked:   v.Unchecked,
		Unmatched:   v.Unmatched,
		Unfinished:  v.Unfinished,
		FailedCells: v.Failed,
		TooFew:      v.TooFew,
		Reach:       v.Reach,
	})
}

// giveChecks gives the verdict in words, and the rows of verification.csv.
// What was printed may be a bound such as <0.001, so its number stands beside it.
func (f *folder) giveChecks(r *reply.Reply) {
	r.Set("conclusion", f.verdict.String())
	checks := f.verificationFrame()
	checks.Columns = append(checks.Columns, reply.Column{Name: "reference", Type: reply.Number})
	for i, c := range f.Checks {
		checks.Records[i] = append(checks.Records[i], reply.Exact(c.Value))
	}
	r.SetFrame("checks", checks)
}

// giveReport gives the rows of the CSV files, and each section's table and figures.
func (f *folder) giveReport(r *reply.Reply, sections []*section, frames rowFrames) {
	f.giveVerdict(r)
	r.SetFrame("results", frames.results())
	r.SetFrame("values", frames.values())
	r.SetFrame("messages", frames.messages())
	if !reply.Shows(r) {
		return
	}
	figures := filepath.Join(paths.Whereabouts(f.Dir), "figures")
	for _, s := range sections {
		t := cmp.Or(s.table, &table.Table{Title: s.title})
		shown := reply.SectionOf(*t, s.terminal, s.markdownOrHeading())
		shown.Name = s.name
		for _, d := range s.drawings {
			stem := filepath.Join(figures, d.name)
			shown.Figures = append(shown.Figures, reply.Figure{Name: d.name, Title: d.alt, PNG: stem + ".png", SVG: stem + ".svg", PDF: stem + ".pdf"})
		}
		r.Show(shown)
	}
}
