#pragma once

#include <ota-server/support/arguments.hpp>

/// Each adds one subcommand of `ota`.
namespace ota::cli {

void add_applet(Arguments& parent);
void add_applet_run(Arguments& applet);
void add_cap(Arguments& parent);
void add_keys(Arguments& parent);
void add_build(Arguments& parent);
void add_campaign(Arguments& parent);
void add_card(Arguments& parent);
void add_cards(Arguments& parent);
void add_server(Arguments& parent);
void add_events(Arguments& server);
void add_conform(Arguments& parent);
void add_script(Arguments& parent);
void add_decode(Arguments& parent);
void add_demo(Arguments& parent);
void add_file(Arguments& parent);
void add_probe(Arguments& parent);
void add_readers(Arguments& parent);
void add_send(Arguments& parent);
void add_smsc(Arguments& parent);

}  // namespace ota::cli
