package host

import (
	"sync"
	"sync/atomic"
	"time"
)

var epoch = time.Now()

// now returns monotonic nanoseconds.
func now() int64 { return int64(time.Since(epoch)) }

// A meter adds up the time that a block spends working rather than waiting.
type meter struct {
	workerTime atomic.Int64

	clock   sync.Mutex
	running bool
	done    bool
	pauses  int   // waits in progress, which may overlap
	since   int64 // when work last began
	worked  int64
}

func (m *meter) begin() { m.change(func() { m.running = true }) }

func (m *meter) end() { m.change(func() { m.running, m.done = false, true }) }

func (m *meter) pause() { m.change(func() { m.pauses++ }) }

func (m *meter) resume() { m.change(func() { m.pauses-- }) }

func (m *meter) busy() (total time.Duration, done bool) {
	m.change(func() { total, done = time.Duration(m.worked+m.workerTime.Load()), m.done })
	return total, done
}

// change books the time up to now, and then lets f alter the state.
func (m *meter) change(f func()) {
	m.clock.Lock()
	t := now()
	if m.running && m.pauses == 0 {
		m.worked += t - m.since
	}
	m.since = t
	f()
	m.clock.Unlock()
}
