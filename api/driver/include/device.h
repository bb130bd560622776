/* IRIS GL's buttons, valuators and events. gpuraster fills in their numbers from its tables. */
#pragma once

/* generated */

#define ISVALUATOR(device)                              \
  (((device) >= VALOFFSET && (device) < PSEUDOFFSET) || \
   ((device) >= USERVALOFFSET && (device) < USERPSEUDOFFSET))
#define ISTIMER(device) ((device) >= TIMOFFSET && (device) < TIMOFFSET + TIMCOUNT)
#define ISBUTTON(device)                              \
  (((device) >= BUTOFFSET && (device) < VALOFFSET) || \
   ((device) >= BUT2OFFSET && (device) < USERVALOFFSET))
#define ISDIAL(device) ((device) >= DIAL0 && (device) <= DIAL8)
#define ISSW(device) ((device) >= SW0 && (device) <= SW31)
