package trigger

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"strconv"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A Trigger is what an application sends to a device.
type Trigger struct {
	Device  device.Identity `cbor:"1,keyasint,omitzero"`
	Payload []byte          `cbor:"2,keyasint,omitempty"`
	// Port names the application on the device.
	Port uint16 `cbor:"3,keyasint,omitzero"`
	// Validity is how long it may wait for the device. With zero it is tried once.
	Validity time.Duration `cbor:"4,keyasint,omitzero"`
	Priority bool          `cbor:"5,keyasint,omitzero"`
	// Collection and Destination are for T8: the link under which the
	// transaction lies, and where its report goes.
	Collection  t8.Link `cbor:"6,keyasint,omitzero"`
	Destination t8.Link `cbor:"7,keyasint,omitzero"`
}

// A Transaction is a trigger and those that replace it, with what has become of the latest.
type Transaction struct {
	// ID is chosen by the SCEF.
	ID          string            `cbor:"1,keyasint,omitzero"`
	Application string            `cbor:"2,keyasint,omitzero"`
	Trigger     Trigger           `cbor:"3,keyasint,omitzero"`
	Result      t8.DeliveryResult `cbor:"4,keyasint,omitzero"`
}

// The reasons for which an SCEF refuses an application, beside a [StatusError].
var (
	ErrNotFound    = errors.New("trigger: no such transaction")
	ErrOtherDevice = errors.New("trigger: a replacement must be for the same device")
	// ErrUnsettled means that the network has yet to answer for this or an
	// earlier request. The SCEF goes on asking.
	ErrUnsettled = errors.New("trigger: the network has yet to answer")
)

// A StatusError is the Request-Status with which the MTC-IWF refused.
type StatusError tsp.RequestStatus

func (e StatusError) Error() string { return "trigger: refused: " + tsp.RequestStatus(e).String() }

// SCEFConfig sets up an [SCEF].
type SCEFConfig struct {
	// MTCIWF is the Destination-Host. By default any MTC-IWF of the realm is asked.
	MTCIWF diameter.Identity
	// Identity is the SCS-Identity, from which triggers come. The default is made from the node's name.
	Identity tgpp.MSISDN
	// Identities has those of the applications that have their own, by name.
	Identities map[string]tgpp.MSISDN
	// Notify takes a transaction that has its final result. It may block, and
	// is called again until it returns nil.
	Notify func(context.Context, Transaction) error
}

// SCEF is the SCEF's end of device triggering, and what its applications call.
type SCEF struct {
	config        SCEFConfig
	node          *transport.Node
	transactions  actor.Kind[transaction]
	byApplication *actor.Index
	reports       *retry.Outbox[Transaction]
}

// AddSCEF has a node send triggers on Tsp.
func AddSCEF(node *transport.Node, config SCEFConfig) *SCEF {
	config.Identity = cmp.Or(config.Identity, numberOf(node.Host()))
	s := &SCEF{config: config, node: node}
	s.defineTransaction()
	s.reports = retry.DefineOutbox(s.transactions, "trigger-reports", config.Notify)
	node.Support(tsp.Application, tsp.FeatureDeviceTriggerRecallReplace)
	transport.Route(node, func(req *tsp.DNR) (actor.Address, error) {
		if err := checkReport(req.DeviceNotification); err != nil {
			return actor.Address{}, err
		}
		return s.transactions.At(keyOf(req.DeviceNotification.ReferenceNumber)), nil
	})
	return s
}

// checkReport refuses a notification that is no delivery report.
func checkReport(n *tsp.DeviceNotification) error {
	switch {
	case n == nil:
		return blame(diameter.ErrMissingAVP, avpDeviceNotification, nil, "the Device-Notification is missing")
	case n.ActionType != tsp.ActionTypeDeliveryReport:
		return blame(diameter.ErrInvalidAVPValue, avpActionType, unsigned32(uint32(n.ActionType)), "the Action-Type is not that of a delivery report")
	case !n.DeliveryOutcome.Set:
		return blame(diameter.ErrMissingAVP, avpDeliveryOutcome, unsigned32(0), "the Delivery-Outcome is missing")
	}
	return nil
}

// A transaction owns sixteen reference numbers, which its triggers take in turn.
// What they have in common is its key, so a report needs no index to find it,
// and that is also how its id begins.
const (
	generationBits = 4
	keyLen         = 7
)

func keyOf(reference uint32) string { return fmt.Sprintf("%07x", reference>>generationBits) }

func referenceOf(key string, generation uint8) uint32 {
	n, _ := strconv.ParseUint(key, 16, 32) // keyOf made it
	return uint32(n)<<generationBits | uint32(generation)%(1<<generationBits)
}

func newKey(random func([]byte)) string {
	var b [4]byte
	random(b[:])
	return keyOf(binary.BigEndian.Uint32(b[:]))
}

// Send begins a transaction. It returns when the SMS-SC has the trigger, or when
// the network has failed to say so and the SCEF has taken it upon itself to ask
// again. Either way a report follows.
func (s *SCEF) Send(ctx context.Context, application string, t Trigger) (Transaction, error) {
	to := s.transactions.At(newKey(s.node.System().World().Random))
	return actor.Call(ctx, to, command{verb: begin, application: application, trigger: t})
}

// Post is Send for an actor, which learns neither of a refusal nor of the outcome.
func (s *SCEF) Post(c *actor.Context, application string, t Trigger) {
	c.Send(s.transactions.At(newKey(c.Random)), command{verb: post, application: application, trigger: t})
}

// Replace puts another trigger in a transaction's place. The result is REPLACED,
// or TRIGGERED if the old one could no longer be stopped. Only the new one is reported.
func (s *SCEF) Replace(ctx context.Context, application, id string, t Trigger) (Transaction, error) {
	return s.call(ctx, command{verb: replace, application: application, id: id, trigger: t})
}

// Recall ends a transaction. The result is TERMINATE, or the one that it had
// come to already. If the trigger is beyond recall, its report is still to come.
func (s *SCEF) Recall(ctx context.Context, application, id string) (Transaction, error) {
	return s.call(ctx, command{verb: recall, application: application, id: id})
}

// Get returns a transaction, until an hour after its final result.
func (s *SCEF) Get(ctx context.Context, application, id string) (Transaction, error) {
	return s.call(ctx, command{verb: get, application: application, id: id})
}

func (s *SCEF) call(ctx context.Context, q command) (Transaction, error) {
	if len(q.id) < keyLen {
		return Transaction{}, ErrNotFound
	}
	return actor.Call(ctx, s.transactions.At(q.id[:keyLen]), q)
}

// List yields the transactions of an application that have no final result yet.
func (s *SCEF) List(ctx context.Context, application string) iter.Seq2[Transaction, error] {
	return resource.Each(s.byApplication.Find(ctx, application), ErrNotFound, func(t actor.Address) (Transaction, error) {
		return actor.Call(ctx, t, command{verb: list, application: application})
	})
}
