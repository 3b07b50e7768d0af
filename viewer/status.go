package viewer

import (
	"net/http"
	"sync"
	"time"

	"github.com/zakradar/zakradar/runtime/block"
)

// statusReply is the body of GET /api/v1/status.
type statusReply struct {
	Title       string            `json:"title"`
	Started     time.Time         `json:"started"`
	Elapsed     number            `json:"elapsed_s"`
	Refresh     number            `json:"refresh_hz"`
	ReadOnly    bool              `json:"read_only"`
	Blocks      []blockReply      `json:"blocks"`
	Connections []connectionReply `json:"connections"`
}

type blockReply struct {
	Name string `json:"name"`
	Type string `json:"type"`
	// Kind, Items and Rate are those of the block's main port.
	Kind     block.Kind       `json:"kind"`
	Items    int64            `json:"items"`
	Rate     number           `json:"rate"`
	Load     number           `json:"load"`
	Dropped  int64            `json:"dropped"`
	Gaps     int64            `json:"gaps"`
	Counters map[string]int64 `json:"counters"`
	Waiting  string           `json:"waiting"`
	Done     bool             `json:"done"`
}

type connectionReply struct {
	From     string     `json:"from"`
	FromPort string     `json:"from_port"`
	To       string     `json:"to"`
	ToPort   string     `json:"to_port"`
	Kind     block.Kind `json:"kind"`
}

func (s *server) getStatus(w http.ResponseWriter, _ *http.Request) {
	now := s.graph.Status()
	before := s.pace.baseline(now)
	seconds := (now.Elapsed - before.Elapsed).Seconds()
	status := statusReply{
		Title: s.title, Started: s.started.UTC(), Elapsed: number(now.Elapsed.Seconds()),
		Refresh: number(1 / s.screen.interval.Seconds()), ReadOnly: s.readOnly,
	}
	for i, b := range now.Blocks {
		var was block.Info
		if before.Blocks != nil {
			was = before.Blocks[i]
		}
		port := mainPort(b)
		if b.Counters == nil {
			b.Counters = map[string]int64{}
		}
		status.Blocks = append(status.Blocks, blockReply{
			Name: b.Name, Type: b.Type, Kind: port.Kind, Items: port.Items,
			Rate: number(float64(port.Items-mainPort(was).Items) / seconds), Load: number((b.Busy - was.Busy).Seconds() / seconds),
			Dropped: b.Dropped, Gaps: port.Gaps, Counters: b.Counters, Waiting: b.Waiting, Done: b.Done,
		})
	}
	for _, c := range now.Connections {
		status.Connections = append(status.Connections, connectionReply{c.From, c.FromPort, c.To, c.ToPort, c.Kind})
	}
	reply(w, http.StatusOK, status)
}

// mainPort returns a block's first output, or the first input of a sink.
func mainPort(b block.Info) block.Traffic {
	switch {
	case len(b.Outputs) > 0:
		return b.Outputs[0]
	case len(b.Inputs) > 0:
		return b.Inputs[0]
	}
	return block.Traffic{}
}

// A pace remembers earlier states of the graph, to work out recent rates from.
type pace struct {
	mu           sync.Mutex
	older, newer block.Status
}

// baseline returns a state from at least a second before now, or the zero
// state of the start. It is the same however many clients ask.
func (p *pace) baseline(now block.Status) block.Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now.Elapsed-p.newer.Elapsed >= time.Second {
		p.older, p.newer = p.newer, now
	}
	return p.older
}
