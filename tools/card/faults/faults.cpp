#include <algorithm>

#include <lib23048/common/text.hpp>
#include <tools/card/faults/faults.hpp>

namespace ota::card {

const std::vector<Fault>& faults() {
    static const std::vector<Fault> all = [] {
        std::vector<Fault> list;
        for (const auto part :
             {framing_faults, security_faults, response_faults, file_management_faults, applet_faults, usim_faults}) {
            std::ranges::move(part(), std::back_inserter(list));
        }
        return list;
    }();
    return all;
}

const Fault& fault_named(std::string_view name) {
    std::vector<std::string> names;
    for (const Fault& fault : faults()) {
        if (fault.name == name) {
            return fault;
        }
        names.push_back(fault.name);
    }
    const std::string hint = suggest(name, names);
    throw Error(ErrorCode::invalid_argument, "fault", cat(quoted_input(name), " is not known"),
                hint.ends_with('?') ? hint : "'ota card --list-faults' lists them");
}

}  // namespace ota::card
