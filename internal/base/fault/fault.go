// Package fault says whose fault an error is: the input's, or that of code which a
// user has added.
package fault

import (
	"errors"
	"fmt"
	"path"
	"runtime"
	"strings"
)

// ErrBadInput marks an error that the user can mend in a file or a flag.
var ErrBadInput = errors.New("bad input")

type inputError struct{ error }

func (inputError) Is(target error) bool { return target == ErrBadInput }
func (e inputError) Unwrap() error      { return e.error }

// BadInput marks err as ErrBadInput, and leaves its text alone. It keeps nil.
func BadInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// BadInputf returns a new error that is ErrBadInput.
func BadInputf(format string, a ...any) error { return BadInput(fmt.Errorf(format, a...)) }

// Recover turns a panic into an error that names who panicked. Defer it around a
// call of a user's code.
func Recover(err *error, who string) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%s panicked: %v%s", who, cause, PanicSite())
	}
}

// PanicSite returns " (FILE:LINE)" for the panic that is being recovered. It passes over
// the runtime, the accessors of settings and downloaded modules, for the code that called them.
func PanicSite() string {
	var callers [32]uintptr
	count := runtime.Callers(1, callers[:])
	frames := runtime.CallersFrames(callers[:count])
	pastThePanic := false
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if pastThePanic && !isLibrary(frame) {
			return fmt.Sprintf(" (%s:%d)", path.Base(frame.File), frame.Line)
		}
		pastThePanic = pastThePanic || frame.Function == "runtime.gopanic"
	}
	return ""
}

func isLibrary(frame runtime.Frame) bool {
	return strings.HasPrefix(frame.Function, "runtime.") ||
		strings.Contains(frame.Function, "/experiments/setting.") ||
		strings.Contains(frame.File, "@v")
}
