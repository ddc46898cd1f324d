(* A star-delta starter as a sequential function chart:

       stardelta run motor-bench --controller starter-sfc.st
       stardelta prove motor-bench --controller starter-sfc.st

   No contactor is interlocked with another here. Only the order of the steps keeps star and delta
   apart, and the proof shows that it does. It runs forward only.

   Variables bind to the machine's tags by name. This is no safety program: the emergency stop, the
   guard and the contactor interlocks must also be wired. *)

PROGRAM Starter
VAR_INPUT
    START_PB, RESET_PB : BOOL;
    STOP_PB : BOOL;                // normally closed
    ESTOP_OK, GUARD_OK, OVERLOAD_OK, SUPPLY_OK, ZERO_SPEED : BOOL;
    KM1_AUX, KM2_AUX, KM3_AUX, KM4_AUX : BOOL;
    STAR_TIME : TIME := T#2s;
    DEAD_TIME : TIME := T#50ms;
END_VAR
VAR_OUTPUT
    KM1, KM2, KM3, KM4 : BOOL;     // forward, reverse, star, delta
    LAMP_RUN, LAMP_FAULT : BOOL;
    STATE : INT;
END_VAR
VAR
    TRIPPED : BOOL;
    START_RELEASED, RESET_RELEASED : F_TRIG;
    LATE : TON;
    STEPS : StarDelta;
END_VAR
    // Trips latch until their cause is gone and Reset is released.
    RESET_RELEASED(CLK := RESET_PB);
    LATE(IN := KM1 <> KM1_AUX OR KM2 <> KM2_AUX OR KM3 <> KM3_AUX OR KM4 <> KM4_AUX, PT := T#500ms);
    TRIPPED := NOT (ESTOP_OK AND GUARD_OK AND OVERLOAD_OK AND SUPPLY_OK)
        OR LATE.Q
        OR TRIPPED AND NOT RESET_RELEASED.Q;

    // Start acts on release, so that a stuck button starts nothing.
    START_RELEASED(CLK := START_PB);
    STEPS(
        START := START_RELEASED.Q AND ZERO_SPEED AND NOT (KM1_AUX OR KM2_AUX OR KM3_AUX OR KM4_AUX),
        HALT := TRIPPED OR NOT STOP_PB,
        STAR_CLOSED := KM3_AUX,
        STAR_TIME := STAR_TIME,
        DEAD_TIME := DEAD_TIME,
        MAIN => KM1,
        STAR => KM3,
        DELTA => KM4
    );
    KM2 := FALSE;

    LAMP_RUN := KM1;
    LAMP_FAULT := TRIPPED;
    IF TRIPPED THEN STATE := 14;
    ELSIF KM4 THEN STATE := 4;
    ELSIF KM3 THEN STATE := 2;
    ELSIF KM1 THEN STATE := 3;
    ELSE STATE := 0;
    END_IF;
END_PROGRAM

FUNCTION_BLOCK StarDelta
VAR_INPUT
    START, HALT, STAR_CLOSED : BOOL;
    STAR_TIME, DEAD_TIME : TIME;
END_VAR
VAR_OUTPUT
    MAIN, STAR, DELTA : BOOL;
END_VAR
    INITIAL_STEP Stopped: END_STEP
    TRANSITION FROM Stopped TO ClosingStar := START AND NOT HALT; END_TRANSITION

    // The star point is made first, so that its contactor never switches current on.
    STEP ClosingStar: STAR(N); END_STEP
    TRANSITION FROM ClosingStar TO InStar := STAR_CLOSED AND NOT HALT; END_TRANSITION
    TRANSITION FROM ClosingStar TO Stopped := HALT; END_TRANSITION

    STEP InStar: MAIN(N); STAR(N); END_STEP
    TRANSITION FROM InStar TO OpeningStar := InStar.T >= STAR_TIME AND NOT HALT; END_TRANSITION
    TRANSITION FROM InStar TO Stopped := HALT; END_TRANSITION

    // Delta waits for star's feedback to drop, and then for the arc.
    STEP OpeningStar: MAIN(N); END_STEP
    TRANSITION FROM OpeningStar TO DeadTime := NOT STAR_CLOSED AND NOT HALT; END_TRANSITION
    TRANSITION FROM OpeningStar TO Stopped := HALT; END_TRANSITION

    STEP DeadTime: MAIN(N); END_STEP
    TRANSITION FROM DeadTime TO InDelta := DeadTime.T >= DEAD_TIME AND NOT HALT; END_TRANSITION
    TRANSITION FROM DeadTime TO Stopped := HALT; END_TRANSITION

    STEP InDelta: MAIN(N); DELTA(N); END_STEP
    TRANSITION FROM InDelta TO Stopped := HALT; END_TRANSITION
END_FUNCTION_BLOCK
