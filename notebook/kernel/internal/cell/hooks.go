package cell

import (
	"fmt"
	"maps"
	"reflect"
	"runtime"
	"time"

	"github.com/traefik/yaegi/interp"
	"github.com/traefik/yaegi/stdlib"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/zakradar/zakradar/notebook/kernel/internal/symbols"
)

// maxFrames is the limit on a goroutine's stack. Go would end the process at its own.
const maxFrames = 200_000

// hooks returns the functions that translated cells call. They stop a goroutine
// with runtime.Goexit, which no recover can swallow and no library can trip on.
func (s *Session) hooks() interp.Exports {
	return interp.Exports{
		typesName + "/" + typesName: {},
		hooksName + "/" + hooksName: {
			"Poll": reflect.ValueOf(s.poll), "Enter": reflect.ValueOf(s.enter), "Passed": reflect.ValueOf(s.passed),
			"Show": reflect.ValueOf(s.show), "Panicked": reflect.ValueOf(s.panicked),
			"Fail": reflect.ValueOf(func(message string) { s.fail(&Error{Kind: kindReturned, Message: message}) }),
		},
	}
}

// poll starts each turn of a loop.
func (s *Session) poll() {
	if r := s.current.Load(); r != nil && r.Err() != nil {
		runtime.Goexit()
	}
}

// enter starts each function.
func (s *Session) enter() {
	s.poll()
	if s.calls.Add(1)%4096 == 0 && runtime.Callers(maxFrames, make([]uintptr, 1)) > 0 {
		s.fail(&Error{Kind: kindPanic, Message: "calls are nested past the limit; is there a recursion with no end?"})
	}
}

// passed follows each statement of a cell.
func (s *Session) passed(cell int) {
	r := s.current.Load()
	if r == nil || r.cell != cell {
		runtime.Goexit() // the cell was left behind
	}
	r.passed.Add(1)
	s.poll()
}

// show takes a value that ends a cell, then the names and results of its interpreted methods.
func (s *Session) show(value any, methods ...any) {
	if r := s.current.Load(); r != nil {
		select {
		case r.shown <- render(value, methods):
		case <-r.Done():
		}
	}
}

// panicked takes the panic of any goroutine but the cell's own.
func (s *Session) panicked(value any) { s.fail(panicError(value)) }

// fail stops the running cell, if there is one, and the calling goroutine.
func (s *Session) fail(err *Error) {
	if r := s.current.Load(); r != nil {
		r.stop(err)
	} else {
		fmt.Fprintf(s.stderr, "a goroutine failed: %s: %s\n", err.Kind, err.Message)
	}
	runtime.Goexit()
}

// symbols returns the packages that cells can import, with stand-ins for the
// functions that would outlast an interrupt, or run a cell's code on a
// goroutine where its panic would end the kernel.
func (s *Session) symbols() interp.Exports {
	all := maps.Clone(interp.Exports(stdlib.Symbols))
	maps.Copy(all, symbols.Symbols)
	replace := func(key, name string, f any) {
		all[key] = maps.Clone(all[key])
		all[key][name] = reflect.ValueOf(f)
	}
	replace("time/time", "Sleep", s.sleep)
	replace("time/time", "AfterFunc", func(d time.Duration, f func()) *time.Timer {
		return time.AfterFunc(d, func() { defer s.guard(); f() })
	})
	replace("gonum.org/v1/gonum/optimize/optimize", "Minimize", s.minimize)
	return all
}

// guard is deferred.
func (s *Session) guard() {
	if r := recover(); r != nil {
		s.panicked(r)
	}
}

func (s *Session) sleep(d time.Duration) {
	var stopped <-chan struct{}
	if r := s.current.Load(); r != nil {
		stopped = r.Done()
	}
	select {
	case <-time.After(d):
	case <-stopped:
		runtime.Goexit()
	}
}

func (s *Session) minimize(p optimize.Problem, start []float64, settings *optimize.Settings, method optimize.Method) (*optimize.Result, error) {
	guarded := p
	if p.Func != nil {
		guarded.Func = func(x []float64) float64 { defer s.guard(); return p.Func(x) }
	}
	if p.Grad != nil {
		guarded.Grad = func(grad, x []float64) { defer s.guard(); p.Grad(grad, x) }
	}
	if p.Hess != nil {
		guarded.Hess = func(hess *mat.SymDense, x []float64) { defer s.guard(); p.Hess(hess, x) }
	}
	return optimize.Minimize(guarded, start, settings, method)
}
