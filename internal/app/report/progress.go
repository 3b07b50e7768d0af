package report

import (
	"fmt"
	"time"

	"golang.org/x/term"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/runtime/block"
)

// progressEvery is also how long a run must last to show progress at all.
const progressEvery = 500 * time.Millisecond

// Progress keeps a progress line up to date until done is closed, and returns
// then. It draws nothing unless the console is a terminal.
func (c *Console) Progress(status func() block.Status, done <-chan struct{}) {
	c.follow(func() string { return progressLine(status()) }, done)
}

// FollowOrLog is Progress for any line. Where there is no terminal it logs the line, at intervals that grow to ten minutes.
func (c *Console) FollowOrLog(line func() string, done <-chan struct{}) {
	for pause := 2 * time.Second; c.terminal == nil; pause = min(2*pause, 10*time.Minute) {
		select {
		case <-time.After(pause):
			c.Println(line())
		case <-done:
			return
		}
	}
	c.follow(line, done)
}

func (c *Console) follow(line func() string, done <-chan struct{}) {
	if c.terminal == nil {
		<-done
		return
	}
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			c.show(line())
		case <-done:
			c.show("")
			return
		}
	}
}

func (c *Console) show(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
	if line == "" {
		return
	}
	runes := []rune(printable(line))
	if width, _, err := term.GetSize(int(c.terminal.Fd())); err == nil && width > 1 && len(runes) >= width {
		runes = runes[:width-1] // a wrapped line could not be cleared
	}
	_, _ = fmt.Fprint(c.w, string(runes))
	c.showing = true
}

func progressLine(s block.Status) string {
	t := total(s)
	line := fmt.Sprintf("%v  %s, %s, %d dropped", s.Elapsed.Round(time.Second), units.Count(t.frames, "frame"), t.rate(s), t.dropped)
	if t.fraction > 0 {
		line = fmt.Sprintf("%3.0f %%  %s", 100*t.fraction, line)
	}
	for _, b := range s.Blocks {
		if b.Waiting != "" && t.samples == 0 {
			return fmt.Sprintf("%s; %s waits for %s", line, b.Name, b.Waiting)
		}
	}
	return line
}
