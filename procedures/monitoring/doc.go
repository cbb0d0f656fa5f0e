// Package monitoring tells applications what happens to their devices: clauses
// 5.2 to 5.4 of TS 29.128, with the configuration and reporting of TS 29.336 7.2
// and their carriage on S6a and S6d.
//
// An event is named by its SCEF and a reference, and is an actor at each node
// that holds it:
//
//   - At the [SCEF] it is an application's subscription. It alone sees every
//     report, so it is the one that counts them, and ends the event elsewhere.
//   - At the HSS ([AddHSS]) it is a child of the subscriber. It detects a change
//     of equipment or of network and reachability for SMS, and gives the other
//     types to each node that comes to serve the device.
//   - At an MME or SGSN ([AddMME]) it is a child of the UE context, and
//     listens to what that publishes.
//   - At an IWK-SCEF ([AddIWKSCEF]) it says whom to charge for a roamer's reports.
//
// # Exactly the reports asked for
//
// A report is stored, and sent until it is answered, one at a time for each
// event and always in the same session. By that the SCEF and the IWK-SCEF know
// one that they have had before.
//
// No interface carries the number of reports left, so a new serving node counts
// from the start. The application never gets one too many: the SCEF refuses it
// with 5515. Each node that holds the event sends at most one such report before
// it deletes the event, so during a move at most two cross T6a. They are not charged for.
package monitoring
