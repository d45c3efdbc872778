package study

// Printed is one published value.
type Printed struct {
	Where      map[string]string // picks its row; always has the experiment
	Text       string            // as printed: a number, NA, or a bound such as <0.0001
	Replicates int               // behind it, if it was simulated
	Tolerance  float64           // beyond its rounding
	Alpha      float64           // its level, if Where has none and its study had only one
	Place      string            // its file and line
	// Inherited values come from a study that this one extends, whose grid may differ.
	Inherited bool
}

// Difference is a known disagreement with the print. It covers a computed value
// only between Low and High, which are offsets from the printed value if Relative.
type Difference struct {
	Where     Selector
	Reason    string
	Cause     Cause // empty is CauseKnown
	Low, High float64
	Relative  bool
}

// Cause says how well a known difference is understood.
type Cause string

// The causes.
const (
	CauseKnown     Cause = "known"
	CauseSuspected Cause = "suspected"
	CauseUnknown   Cause = "unknown"
)
