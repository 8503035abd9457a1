# Predicts whether a flight that has just taken off will arrive more than 15 minutes late,
# from the on-time files of the US Bureau of Transportation Statistics (BTS).
project: flight_delays

entities:
  flight:  { keys: [flight_number] }
  airport: { keys: [airport_id] }
  station: { keys: [origin] }
  airline: { keys: [carrier] }

lookups:
  zones: { file: airport_zones.csv, key: iata }

sources:
  flights:
    description: One row for each scheduled flight. BTS spells its headers in several ways, hence the lists.
    columns:
      flight_date: { type: date, from: [FL_DATE] }
      carrier: { type: string, from: [Reporting_Airline, OP_UNIQUE_CARRIER, UniqueCarrier] }
      number: { type: long, from: [Flight_Number_Reporting_Airline, OP_CARRIER_FL_NUM, FlightNum, FL_NUM] }
      airport_id: { type: string, from: [OriginAirportID] }
      origin: string
      dest: { type: string, optional: true }
      scheduled: { type: long, from: [CRSDepTime] }
      departure_delay_minutes: { type: double, from: [DepDelay] }
      arrival_delay_minutes: { type: double, from: [ArrDelay] }
      taxi_out_minutes: { type: double, from: [TaxiOut] }
      distance_miles: { type: double, from: [Distance], min: 0 }
      cancelled: bool
      diverted: bool
    derive:
      flight_number: carrier || '//' || number
      is_cancelled: cancelled or diverted
      # BTS gives the schedule in the airport's local time.
      scheduled_at: to_utc(flight_date + hhmm(scheduled), lookup('zones', origin, 'time_zone'))
      # The take-off. It is written out, so that a row with no time is rejected with the column that is to blame.
      departed_at: >-
        to_utc(flight_date + hhmm(scheduled), lookup('zones', origin, 'time_zone'))
        + minutes(coalesce(departure_delay_minutes, 0) + coalesce(taxi_out_minutes, 0))
    event_id: [flight_date, carrier, number, airport_id]
    event_time: departed_at

views:
  flight:
    entity: flight
    source: flights
    online: false
    features:
      is_cancelled: is_cancelled
      departure_delay_minutes: departure_delay_minutes
      arrival_delay_minutes: arrival_delay_minutes
      taxi_out_minutes: taxi_out_minutes
      distance_miles: distance_miles
  airport:
    description: How late the airport's take-offs have been over the last four whole hours.
    entity: airport
    source: flights
    where: taxi_out_minutes is not null
    window: { kind: hopping, size: 4h, every: 1h }
    features:
      average_departure_delay: { agg: avg, of: departure_delay_minutes }
  station:
    description: How late the take-offs of the last hours have been at an airport, by its code.
    entity: station
    source: flights
    where: taxi_out_minutes is not null
    window: &recent { kind: trailing, size: [1h, 6h], closed: left }
    features:
      delay: { agg: avg, of: departure_delay_minutes }
  airline:
    description: The same for all of a carrier's take-offs.
    entity: airline
    source: flights
    where: taxi_out_minutes is not null
    window: *recent
    features:
      carrier_delay: { agg: avg, of: departure_delay_minutes }

services:
  flight_delay:
    request: { distance_miles: double, departure_delay_minutes: double, taxi_out_minutes: double }
    features: ["airport:average_departure_delay"]
    inputs: [distance_miles, departure_delay_minutes, taxi_out_minutes, average_departure_delay]
    training: { source: flights, where: not is_cancelled, label: arrival_delay_minutes > 15 }
  before_departure:
    description: The same question at the scheduled time, when the flight's own delay is not known yet.
    request: { distance_miles: double, scheduled: long }
    features:
      - { from: "station:*", as: origin }
      - { from: "station:*", as: dest, keys: { origin: dest } }
      - "airline:*"
    training: { source: flights, where: not is_cancelled, at: scheduled_at, label: arrival_delay_minutes > 15 }
