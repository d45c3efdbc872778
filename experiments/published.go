package experiments

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/datafile"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/suggest"
)

func (l *loader) readPublished(n *node) error {
	if n == nil {
		return nil
	}
	v := setting.Values{"file": n.text}
	if n.shape != scalar {
		var err error
		if v, err = n.fields("published", publishedKeys); err != nil {
			return err
		}
	}
	file := n.source.beside(v["file"])
	contents, err := file.read()
	if err != nil {
		return n.errorf("published: %w", err)
	}
	grid, err := datafile.ReadGrid(contents, datafile.Options{})
	if err != nil {
		return fmt.Errorf("%s: %w", file.path, err)
	}
	if err := l.readPrinted(file, grid, v); err != nil || v["differences"] == "" {
		return err
	}
	tree, err := n.source.beside(v["differences"]).tree()
	if err != nil {
		return n.errorf("differences: %w", err)
	}
	return l.readDifferences(tree)
}

// printedColumns maps each accepted heading that is not a setting to what it holds.
var printedColumns = map[string]string{"table": "experiment", "experiment": "experiment", "test": "test", "estimator": "test",
	"alpha": "alpha", "quantity": "quantity", "term": "term", "rate": "value", "value": "value", "published": "value",
	"replicates": "replicates", "tolerance": "tolerance", "note": "", "mcse": "", "rejections": "", "failures": ""}

func (l *loader) readPrinted(file *source, grid *datafile.Grid, defaults setting.Values) error {
	start := slices.IndexFunc(grid.Lines, func(line datafile.Line) bool {
		return slices.ContainsFunc(line.Cells, func(cell string) bool { return printedColumns[normalWord(cell)] == "value" })
	})
	if start < 0 {
		return fmt.Errorf("%s: has no column called rate or value; add a header line", file.path)
	}
	var columns []string
	for _, heading := range grid.Lines[start].Cells {
		name, known := printedColumns[normalWord(heading)]
		if _, isSetting := l.words[normalWord(heading)]; isSetting {
			name = normalWord(heading)
		} else if !known && heading != "" {
			place := fmt.Sprintf("%s:%d: unknown column %q", file.path, grid.Lines[start].Number, heading)
			if meant := suggest.Closest(heading, slices.Concat(rowKeys, []string{"replicates", "tolerance"}, l.words.names())); meant != "" {
				return fmt.Errorf("%s; %s", place, suggest.Among(heading, []string{meant}))
			}
			l.resolver.warn(place + " is ignored")
		}
		columns = append(columns, name)
	}
	for _, line := range grid.Lines[start+1:] {
		where := map[string]string{}
		for j, name := range columns {
			if cell := width.Fold.String(line.Cell(j)); name != "" && cell != "" {
				if l.words[name].Kind == setting.Number && grid.Delimiter != ',' && name != "experiment" && name != "test" {
					cell = strings.Replace(cell, ",", ".", 1)
				}
				where[name] = cell
			}
		}
		if where["value"] == "" {
			l.resolver.warn(fmt.Sprintf("%s:%d: the line has no value, and is ignored; write NA where the paper does", file.path, line.Number))
			continue
		}
		printed, err := l.printed(where, defaults)
		if err != nil {
			return fmt.Errorf("%s:%d: %w", file.path, line.Number, err)
		}
		l.study.Printed = append(l.study.Printed, printed)
	}
	return nil
}

func (l *loader) printed(where map[string]string, defaults setting.Values) (plan.Printed, error) {
	p := plan.Printed{Where: where, Text: strings.ReplaceAll(where["value"], "−", "-")}
	if datafile.IsMissing(p.Text) {
		p.Text = "NA"
	} else if x, err := strconv.ParseFloat(strings.TrimPrefix(p.Text, "<"), 64); err != nil || math.IsInf(x, 0) {
		return p, fmt.Errorf("%q is not a value; write a number, NA, or a bound such as <0.001", p.Text)
	}
	if where["replicates"] != "" || where["tolerance"] != "" {
		var err error
		if defaults, err = setting.Resolve(publishedKeys, defaults.With(where)); err != nil {
			return p, err
		}
	}
	p.Replicates, p.Tolerance = defaults.Int("replicates"), defaults.Float("tolerance")
	delete(where, "value")
	delete(where, "replicates")
	delete(where, "tolerance")
	if where["experiment"] == "" && len(l.study.Experiments) == 1 {
		where["experiment"] = l.study.Experiments[0].Name
	}
	for _, name := range []string{"hypothesis", "truth", "distribution"} {
		if given := where[name]; given != "" && !slices.Contains(l.words[name].Choices, given) {
			v, err := setting.Resolve([]setting.Spec{l.words[name]}, where)
			if err != nil {
				return p, err
			}
			where[name] = v[name]
		}
	}
	e := l.experiment(where["experiment"])
	switch {
	case e == nil && l.study.Parents == nil:
		return p, fmt.Errorf("the study has no experiment %q; give each line one of its names, in a column called experiment", where["experiment"])
	case e != nil && e.Kind == plan.Rate && p.Replicates == 0:
		p.Replicates = e.Replicates // as the study file has it, before any flag
	}
	return p, nil
}

var differenceKeys = []setting.Spec{
	{Name: "reason", Kind: setting.Word, Doc: "why the print and a correct computation differ"},
	{Name: "computed", Kind: setting.Numbers, Optional: true, Doc: "the correct value, or the ends of its range"},
	{Name: "offset", Kind: setting.Numbers, Optional: true, Doc: "the ends of the range of the correct value less the printed one"},
}

func (l *loader) readDifferences(tree *node) error {
	for _, item := range tree.each() {
		v, err := item.fields("a known difference", differenceKeys, "where")
		if err != nil {
			return err
		}
		bounds := append(v.Floats("computed"), v.Floats("offset")...)
		if item.get("where") == nil || len(bounds) < 1 || len(bounds) > 2 || v["computed"] != "" && v["offset"] != "" {
			return item.errorf("a known difference needs \"where\", and its bounds as either \"computed: [low, high]\" or \"offset: [low, high]\"")
		}
		for _, place := range item.get("where").each() {
			where, err := place.selector("where", l.words)
			if err != nil {
				return err
			}
			l.study.Differences = append(l.study.Differences, plan.Difference{Where: where, Reason: v["reason"],
				Low: slices.Min(bounds), High: slices.Max(bounds), Relative: v["offset"] != ""})
		}
	}
	return nil
}
