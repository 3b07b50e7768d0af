package wire

import (
	"time"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
)

// EncodeStatus translates the state of a graph.
func EncodeStatus(s block.Status) (*pb.Status, error) {
	var c coder
	traffic := func(t block.Traffic) *pb.Traffic {
		return &pb.Traffic{Port: t.Port, Kind: string(t.Kind), Description: c.description(t.Desc), Items: t.Items, Gaps: t.Gaps, Lost: t.Lost}
	}
	m := &pb.Status{
		ElapsedNs: int64(s.Elapsed),
		Blocks: each(s.Blocks, func(b block.Info) *pb.Info {
			return &pb.Info{
				Name: b.Name, Type: b.Type, Settings: c.entries(b.Settings, 0), Live: each(b.Live, encodeParam),
				Inputs: each(b.Inputs, traffic), Outputs: each(b.Outputs, traffic),
				BusyNs: int64(b.Busy), Dropped: b.Dropped, Counters: b.Counters, Waiting: b.Waiting, Done: b.Done,
			}
		}),
		Connections: each(s.Connections, func(c block.Connection) *pb.Connection {
			return &pb.Connection{From: c.From, FromPort: c.FromPort, To: c.To, ToPort: c.ToPort, Kind: string(c.Kind)}
		}),
	}
	return m, c.err
}

// DecodeStatus undoes EncodeStatus.
func DecodeStatus(m *pb.Status) (block.Status, error) {
	var c coder
	traffic := func(t *pb.Traffic) block.Traffic {
		return block.Traffic{Port: t.Port, Kind: block.Kind(t.Kind), Desc: c.decodeDescription(t.Description), Items: t.Items, Gaps: t.Gaps, Lost: t.Lost}
	}
	s := block.Status{
		Elapsed: time.Duration(m.GetElapsedNs()),
		Blocks: each(m.GetBlocks(), func(b *pb.Info) block.Info {
			if b.Counters == nil {
				b.Counters = map[string]int64{}
			}
			return block.Info{
				Name: b.Name, Type: b.Type, Settings: DecodeMap(b.Settings), Live: each(b.Live, c.decodeParam),
				Inputs: each(b.Inputs, traffic), Outputs: each(b.Outputs, traffic),
				Busy: time.Duration(b.BusyNs), Dropped: b.Dropped, Counters: b.Counters, Waiting: b.Waiting, Done: b.Done,
			}
		}),
		Connections: each(m.GetConnections(), func(c *pb.Connection) block.Connection {
			return block.Connection{From: c.From, FromPort: c.FromPort, To: c.To, ToPort: c.ToPort, Kind: block.Kind(c.Kind)}
		}),
	}
	return s, c.err
}
