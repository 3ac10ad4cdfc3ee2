#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/framing/user_data.hpp>
#include <tools/conformance/ts31048/scripts.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>

namespace ota::conformance::ts31048 {
namespace {

struct ScriptEntry {
    const char* name;
    const char* clause;
    void (*write)(Author&);
    /// How many CRRN and CRRE its area has; 0 and 0 where an earlier script has listed them.
    int normal_requirements;
    int error_requirements;
    std::optional<Mode> only_in{};
};

constexpr ScriptEntry script_entries[] = {
    {"SEC_SPP_SSS_1", "5.2.1", sms_structure, 1, 1},
    {"SEC_SPP_CSS_1", "5.2.2", single_sms, 8, 2},
    {"SEC_SPP_CCS_1", "5.2.3", concatenated_sms, 8, 0},
    {"SEC_SPP_RPS_1", "5.2.4", nullptr, 8, 0},
    {"SEC_SPP_SMC_1", "5.2.5", counters<Via::sms>, 10, 5},
    {"SEC_SPP_SMC_2", "5.2.5", integrity<Via::sms>, 0, 0},
    {"SEC_SPP_SMC_3", "5.2.5", ciphering<Via::sms>, 0, 0},
    {"SEC_SPP_SMC_4", "5.2.5", mixed_security<Via::sms>, 0, 0},
    {"SEC_SPP_SMR_1", "5.2.6", response_security, 10, 7},
    {"SEC_SCB_SCB_1", "5.3.1", page_structure, 8, 2},
    {"SEC_SCB_CCB_1", "5.3.2", packet_in_pages, 7, 0},
    {"SEC_SCB_SMC_1", "5.3.3", counters<Via::broadcast>, 10, 5},
    {"SEC_SCB_SMC_2", "5.3.3", integrity<Via::broadcast>, 0, 0},
    {"SEC_SCB_SMC_3", "5.3.3", ciphering<Via::broadcast>, 0, 0},
    {"SEC_SCB_SMC_4", "5.3.3", mixed_security<Via::broadcast>, 0, 0},
    {"RFM_SRB_CMDS_1", "5.4.1", file_session, 4, 0, Mode::sim},
    {"RFM_SCC_INPT_1", "5.4.2.1", file_input_commands, 1, 0, Mode::sim},
    {"RFM_SCC_OUPT_1", "5.4.2.2", file_output_commands, 3, 0, Mode::sim},
    {"RFM_SRP_SMSP_1", "5.4.3", file_responses, 4, 0, Mode::sim},
    {"RFM_URB_CMDS_1", "5.5.1", file_session, 4, 0, Mode::usim},
    {"RFM_UCC_INPT_1", "5.5.2.1", file_input_commands, 1, 0, Mode::usim},
    {"RFM_UCC_OUPT_1", "5.5.2.2", file_output_commands, 3, 0, Mode::usim},
    {"RFM_URP_SMSP_1", "5.5.3", file_responses, 4, 0, Mode::usim},
    {"RAM_RAB_CMDS_1", "5.6.1.1", applet_session, 3, 1},
    {"RAM_RAB_MNGT_1", "5.6.1.2", applet_management, 9, 2},
    {"RAM_RCC_STRC_1", "5.6.2.1", card_manager_tar, 3, 0},
    {"RAM_RCC_INPT_1", "5.6.2.2", applet_input_commands, 1, 0},
    {"RAM_RCC_OUPT_1", "5.6.2.3", nullptr, 2, 0},
    {"RAM_SRP_SMSP_1", "5.6.3", applet_responses, 4, 0},
    {"ANA_RAM_CMDS_1", "5.7.1", applet_command_security, 2, 1},
    {"ANA_INS_LOAD_1", "5.7.2.1", install_for_load, 2, 4},
    {"ANA_INS_INMS_1", "5.7.2.2", install_for_install, 25, 11},
    {"ANA_CMD_PUTK_1", "5.7.5", nullptr, 2, 2},
};

void add_requirements(const ScriptEntry& entry, Suite& suite) {
    const std::string_view area = std::string_view(entry.name).substr(0, std::string_view(entry.name).rfind('_'));
    for (const auto& [kind, count] :
         {std::pair{" CRRN", entry.normal_requirements}, {" CRRE", entry.error_requirements}}) {
        for (int number = 1; number <= count; ++number) {
            suite.requirements.push_back({cat(area, kind, number), entry.clause});
        }
    }
}

}  // namespace

Suite make_suite(const CardDescription& card, Counters& counters, ScriptOrder order) {
    // Case 8 of 5.2.6 goes this far above the card's counter. Past it, the cases on that key set fail or are skipped.
    constexpr std::uint64_t highest_base = 0xE0'0000'0000;
    for (auto& [key_set, counter] : counters) {
        counter = std::min(counter, highest_base);
    }
    Suite suite{"TS 31.048"};
    std::vector<std::pair<Mode, const ScriptEntry*>> scripts;
    for (const ScriptEntry& entry : script_entries) {
        add_requirements(entry, suite);
        for (const Mode mode : {Mode::sim, Mode::usim}) {
            if (entry.write != nullptr && entry.only_in.value_or(mode) == mode) {
                scripts.emplace_back(mode, &entry);
            }
        }
    }
    if (order == ScriptOrder::by_name) {
        std::ranges::sort(scripts, {},
                          [](const auto& each) { return cat(name_of(each.first), "_", each.second->name); });
    }
    for (const auto& [mode, entry] : scripts) {
        Author author(card, counters, mode, entry->name, entry->clause);
        entry->write(author);
        suite.scripts.push_back(author.finish());
    }
    std::erase_if(counters, [&](const auto& each) { return each.first == 0 || !card.key_sets.contains(each.first); });
    suite.notes.push_back(note_on_applets(card));
    return suite;
}

TestScript make_loading_script(const CardDescription& card, Mode mode, const std::string& name, const ParFile& par,
                               const LoadFile& file) {
    Counters counters = card.counters;
    Author a(card, counters, mode, name, "F");
    const auto send = [&](const Apdu& command) {
        const std::vector<Bytes> parts = split_into_sms(a.bytes_of(to_card_manager({command}, por_on_error)));
        for (const Bytes& part : parts) {
            a.envelope(0, command_name(command), sms_envelope(part), {"90 00"});
        }
    };
    const std::vector<ota::Step> steps = installation_steps(par, file);
    const auto keys = card.key_sets.find(a.key_set_for(1));
    if (keys == card.key_sets.end() || keys->second.kic.empty() || keys->second.kid.empty()) {
        throw Error(ErrorCode::invalid_argument, "card description",
                    cat("has no key set ", a.key_set_for(1), ", which secures loading"), "Add its KIc and KID");
    }
    LoadParameters sizes = par.load;
    sizes.code_size = sizes.code_size.value_or(static_cast<std::uint32_t>(file.content.size()));
    a.reset(0);
    send(ram::command({.purpose = ram::for_load, .package = file.package.aid, .parameters = encode(sizes)}));
    std::ranges::for_each(ram::load(file.content, par.block_size != 0 ? par.block_size : 0x6C), send);
    for (const ota::Step& install : std::span(steps).subspan(1)) {
        send(ram::command(std::get<step::Install>(install).fields));
    }
    a.clean_up();
    a.reset(0);
    for (const ram::Install& instance : par.instances) {
        a.send(0, to_card_manager({ram::delete_object(instance.instance)}));
    }
    a.send(0, to_card_manager({ram::delete_object(file.package.aid)}));
    return a.finish();
}

}  // namespace ota::conformance::ts31048
