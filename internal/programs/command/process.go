package command

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// marker starts each message of the program. Anything else it prints is stray.
const marker = "@covlab "

// process is a running program. Its standard output and error arrive as one stream of lines.
type process struct {
	cmd       *exec.Cmd
	terminate func() // ends it, and all that it has started
	input     io.WriteCloser
	output    *os.File
	lines     chan string
	timeout   time.Duration
	version   int      // of the protocol that it speaks
	remarks   []string // the distinct ones that it has made
	about     string   // the versions of its language and its packages
	// prints says that its last batch had stray output. It then gets one sample at a time, to tell whose that is.
	prints bool
}

func start(ctx context.Context, p Program, adapterDir, log string, files *exchange) (*process, error) {
	cmd := exec.Command(p.Args[0], p.Args[1:]...)
	cmd.Dir = p.Dir
	searchPath := strings.TrimSuffix(adapterDir+string(os.PathListSeparator)+os.Getenv("PYTHONPATH"), string(os.PathListSeparator))
	// There is one process a core, so each keeps to one thread unless the user says otherwise.
	// On Windows, Python would write to a pipe in a code page that has no Greek.
	// Its sets would have another order in each process.
	cmd.Env = append([]string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "PYTHONUTF8=1", "PYTHONHASHSEED=0"}, os.Environ()...)
	cmd.Env = append(cmd.Env, "COVLAB_R="+filepath.Join(adapterDir, rAdapter), "PYTHONPATH="+searchPath)
	cmd.Env = append(cmd.Env, "COVLAB_IN="+files.in, "COVLAB_OUT="+files.out)
	cmd.Env = append(cmd.Env, "COVLAB_SEEN="+log, "R_TESTS="+filepath.Join(adapterDir, rStartupFile))
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	cmd.Stdout, cmd.Stderr = writer, writer
	terminate, err := startTree(cmd)
	writer.Close()
	if err != nil {
		output.Close()
		return nil, fmt.Errorf("cannot start %q: %w; check that it is installed and on the PATH", p, err)
	}
	proc := &process{
		cmd:       cmd,
		terminate: terminate,
		input:     input,
		output:    output,
		lines:     make(chan string, 64),
		timeout:   max(p.Timeout, time.Minute),
	}
	go proc.read()
	greeting, _, err := proc.next(ctx, time.Now().Add(proc.timeout))
	proc.version = greetings[greeting]
	if err == nil && proc.version == 0 {
		err = fmt.Errorf("it said %q", greeting)
	}
	if err != nil {
		proc.kill()
		return nil, fmt.Errorf("%q did not get as far as saying \"%sready 3\": %w; "+
			"the script must end by calling covlab_serve (R) or covlab.serve (Python)", p, marker, err)
	}
	proc.timeout = p.Timeout
	return proc, nil
}

// send does not wait for the program to read. A failed write shows as the end of its output.
func (p *process) send(request []byte) {
	go func() { _, _ = p.input.Write(request) }()
}

// read passes on lines until the program's output closes. Of a very long line it keeps the start,
// unless a message follows in it.
func (p *process) read() {
	defer close(p.lines)
	reader := bufio.NewReaderSize(p.output, 4096)
	continued := false
	for {
		part, more, err := reader.ReadLine()
		if err != nil {
			return
		}
		if !continued || bytes.Contains(part, []byte(marker)) {
			p.lines <- string(part)
		}
		continued = more
	}
}

var errHang = errors.New("no answer in time")

// next returns the program's next message, and the first stray line before it.
// After an error the process is of no more use.
func (p *process) next(ctx context.Context, deadline time.Time) (message, stray string, err error) {
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	var recent []string
	for {
		select {
		case <-ctx.Done():
			return "", stray, ctx.Err()
		case <-timer.C:
			return "", stray, fmt.Errorf("%w (%v); raise the timeout option if the test is slow",
				errHang, p.timeout)
		case line, open := <-p.lines:
			if !open {
				p.kill()
				return "", stray, fmt.Errorf("the program ended (%v)%s", p.cmd.ProcessState, strings.Join(recent, ""))
			}
			before, message, found := strings.Cut(line, marker)
			before = clip(before)
			if before != "" {
				if stray == "" {
					stray = before
				}
				recent = append(recent[max(0, len(recent)-3):], " | "+before)
			}
			if found {
				return strings.TrimSpace(message), stray, nil
			}
		}
	}
}

// clip shortens a program's text to fit in a message.
func clip(text string) string {
	runes := []rune(strings.Join(strings.Fields(text), " "))
	if len(runes) > 160 {
		return string(runes[:160]) + "…"
	}
	return string(runes)
}

// kill ends the process and its children, and waits for it. It may be called twice.
func (p *process) kill() {
	if p.cmd.ProcessState != nil {
		return
	}
	p.terminate()
	_ = p.cmd.Wait() // the state is read from cmd; being killed is no error here
	p.output.Close()
	for range p.lines {
	}
}

// close lets the program finish, so that it can remove its temporary files.
func (p *process) close() {
	p.input.Close()
	_, _, _ = p.next(context.Background(), time.Now().Add(2*time.Second)) // returns when the output ends
	p.kill()
}
