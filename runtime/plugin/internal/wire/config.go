package wire

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/host"
	"github.com/zakradar/zakradar/runtime/plugin/internal/pb"
)

func (c *coder) description(d block.Description) *pb.Description {
	text, err := json.Marshal(d)
	if err != nil {
		c.fail(fmt.Errorf("a stream's description cannot pass between processes: %w", err))
	}
	return &pb.Description{Json: text}
}

func (c *coder) decodeDescription(m *pb.Description) (d block.Description) {
	if err := json.Unmarshal(m.GetJson(), &d); err != nil {
		c.fail(fmt.Errorf("a stream's description is malformed: %w", err))
	}
	return d
}

// EncodeConfig translates one use of a block, whose plugin knows it as typ.
func EncodeConfig(config host.Config, typ string) (*pb.Config, error) {
	var c coder
	m := &pb.Config{
		Name: config.Name, Type: typ, Settings: c.entries(config.Settings, 0), Outputs: config.Outputs, Dir: config.Dir,
		Radar: c.description(config.Radar), Origin: c.description(config.Origin),
		Inputs: each(config.Inputs, func(s *host.Stream) *pb.Stream {
			if s == nil {
				return &pb.Stream{}
			}
			return &pb.Stream{Kind: string(s.Kind), Description: c.description(s.Desc)}
		}),
	}
	return m, c.err
}

// DecodeConfig undoes EncodeConfig, for the spec of that type.
func DecodeConfig(m *pb.Config, spec block.Spec) (host.Config, error) {
	if len(m.Inputs) != len(spec.Inputs) || len(m.Outputs) != len(spec.Outputs) {
		return host.Config{}, errors.New("the block's ports have changed since the flowgraph was checked")
	}
	var c coder
	config := host.Config{
		Name: m.Name, Spec: spec, Settings: DecodeMap(m.Settings), Outputs: m.Outputs, Dir: m.Dir,
		Radar: c.decodeDescription(m.Radar), Origin: c.decodeDescription(m.Origin),
		Inputs: each(m.Inputs, func(s *pb.Stream) *host.Stream {
			if s.Kind == "" {
				return nil
			}
			return &host.Stream{Kind: block.Kind(s.Kind), Desc: c.decodeDescription(s.Description)}
		}),
	}
	return config, c.err
}

// EncodeConfigured translates what host.New returned.
func EncodeConfigured(n *host.Node, err error) *pb.Configured {
	if err != nil {
		return &pb.Configured{Errors: remarks(err)}
	}
	var c coder
	m := &pb.Configured{
		Warnings: each(n.Warnings, func(w host.Warning) *pb.Remark { return &pb.Remark{Param: w.Param, Message: w.Message} }),
		Files:    each(n.Files, func(f host.File) *pb.File { return &pb.File{Param: f.Param, Path: f.Path, Writes: f.Writes} }),
	}
	for i := range n.Spec.Outputs {
		m.Outputs = append(m.Outputs, c.description(n.Output(i)))
	}
	m.Errors = remarks(c.err)
	return m
}

// remarks takes apart what errors.Join put together.
func remarks(err error) (all []*pb.Remark) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			all = append(all, remarks(err)...)
		}
	} else if param, ok := errors.AsType[*block.ParamError](err); ok {
		all = append(all, &pb.Remark{Param: param.Param, Message: param.Err.Error()})
	} else if err != nil {
		all = append(all, &pb.Remark{Message: err.Error()})
	}
	return all
}

// DecodeConfigured stores in a proxy's node and outputs what its block
// declared, or returns that block's error.
func DecodeConfigured(m *pb.Configured, n *host.Node, outputs []block.AnyOut) error {
	if len(m.Errors) > 0 {
		return errors.Join(each(m.Errors, func(r *pb.Remark) error {
			if r.Param == "" {
				return errors.New(r.Message)
			}
			return block.Errorf(r.Param, "%s", r.Message)
		})...)
	}
	if len(m.Outputs) != len(outputs) {
		return fmt.Errorf("the plugin described %d outputs, and the block has %d", len(m.Outputs), len(outputs))
	}
	var c coder
	for i, out := range outputs {
		d := c.decodeDescription(m.Outputs[i])
		if d.Grid.M != 0 || d.Grid.N != 0 {
			c.fail(d.Grid.Validate())
		}
		c.fail(d.Region.Validate())
		out.SetDesc(d)
	}
	n.Warnings = each(m.Warnings, func(r *pb.Remark) host.Warning { return host.Warning{Param: r.Param, Message: r.Message} })
	n.Files = each(m.Files, func(f *pb.File) host.File { return host.File{Param: f.Param, Path: f.Path, Writes: f.Writes} })
	return c.err
}
