package plan

import "errors"

// ErrBadInput marks an error that the user can mend in a file or a flag. The
// command line exits with status 2 for it.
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
