#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/remote/internal/content_review.hpp>
#include <lib23048/remote/put_key.hpp>
#include <lib23048/remote/shared/parameter_review.hpp>

namespace ota::plan {
namespace {

/// TS 102 226 8.2.1.5.0: only a set's own KIK can wrap its next keys.
std::string review_key_change(const step::PutKey& put) {
    const KeySet& keys = put.keys;
    if (keys.kik.empty()) {
        return put.add ? cat("Key set ", keys.version,
                             " is added without a KIK, so its keys can never be changed. Give it a 'kik'.")
                       : "";
    }
    const auto is_beyond = [&](const Key& key) { return !key.empty() && !ram::can_wrap(keys.kik, key); };
    return is_beyond(keys.kic) || is_beyond(keys.kid)
               ? cat("The KIK of key set ", keys.version,
                     " is weaker than its KIc or KID, so they can never be changed for keys like them. Give it a "
                     "'kik' of their algorithm and length.")
               : "";
}

InstallParameters readable_parameters(const ram::Install& install) {
    try {
        return parse_install_parameters(install.parameters);
    } catch (const Error&) {
        return {};  // Raw ones are sent unchanged, whatever they are.
    }
}

std::string review_raw_install(const Apdu& apdu) {
    try {
        return join(parameter_warnings(ram::parse_install(apdu).parameters, apdu.p1), " ");
    } catch (const Error&) {
        return {};  // It may be a form that we do not build.
    }
}

/// TS 102 226 8.2.1.3.2.7.
std::vector<Tar> tars_of(const Aid& instance, const ToolkitParameters& toolkit) {
    const std::optional<Tar> own = instance.tar();
    return toolkit.tars.empty() && own ? std::vector{*own} : toolkit.tars;
}

}  // namespace

std::string ContentReview::take(const Step& step) {
    if (const auto* put = std::get_if<step::PutKey>(&step)) {
        return review_key_change(*put);
    }
    if (const auto* install = std::get_if<step::Install>(&step)) {
        const ram::Install& fields = install->fields;
        const std::string clash = (fields.purpose & ram::for_install) != 0 ? take_install(fields) : "";
        return std::string(trim(cat(clash, " ", join(parameter_warnings(fields.parameters, fields.purpose), " "))));
    }
    const auto* raw = std::get_if<step::Raw>(&step);
    if (raw != nullptr && raw->apdu.cla == cla_proprietary && raw->apdu.ins == ins::install) {
        return review_raw_install(raw->apdu);
    }
    if (const auto* load = std::get_if<step::Load>(&step)) {
        check_aid_is_free(load->file.package.aid, cat("load ", load->file.package.aid.hex()));
        packages_[load->file.package.aid.hex()] = load->file.applets;
    } else if (const auto* removal = std::get_if<step::Delete>(&step)) {
        take_delete(removal->aid);
    } else if (raw != nullptr && raw->apdu.ins == ins::delete_object) {
        *this = {};
    }
    return {};
}

void ContentReview::check_aid_is_free(const Aid& aid, std::string_view title) const {
    const auto has_it = [&](const Instance& each) { return each.fields.instance == aid; };
    if (packages_.contains(aid.hex()) || std::ranges::any_of(instances_, has_it)) {
        throw Error(ErrorCode::invalid_argument, title, "an earlier step gives this AID to a package or an instance",
                    "Give each its own, or delete the first in between");
    }
}

std::string ContentReview::take_install(const ram::Install& install) {
    const std::string title = cat("install ", install.instance.hex());
    check_aid_is_free(install.instance, title);
    if (const auto package = packages_.find(install.package.hex());
        package != packages_.end() && std::ranges::count(package->second, install.applet) == 0) {
        throw Error(ErrorCode::invalid_argument, title,
                    cat("package ", install.package.hex(), " has no applet ", install.applet.hex()),
                    "'ota cap info' lists its applets");
    }
    const InstallParameters parameters = readable_parameters(install);
    const Instance instance{install, parameters.toolkit};
    const std::string shared_tar = compare_toolkits(instance, title);
    instances_.push_back(instance);
    return shared_tar.empty() && parameters.non_volatile_memory == 0U
               ? "A card with memory quotas takes a non_volatile_memory of 0 to allow the applet nothing. Leave it "
                 "out, unless the card is of Release 5."
               : shared_tar;
}

std::string ContentReview::compare_toolkits(const Instance& instance, std::string_view title) const {
    std::string warning;
    for (const Instance& other : instances_) {
        if (!instance.toolkit || !other.toolkit) {
            continue;
        }
        const std::string of_other = cat(" is that of ", other.fields.instance.hex(), " too");
        // TS 102 226 8.2.1.3.2.3.
        for (const MenuEntry& entry : instance.toolkit->menu) {
            if (entry.id != 0 && std::ranges::count(other.toolkit->menu, entry.id, &MenuEntry::id) > 0) {
                throw Error(
                    ErrorCode::invalid_argument, title, cat("menu identifier ", entry.id, of_other),
                    "Leave the identifiers to the card, with 0 or menu_entries, or install each applet with its own");
            }
        }
        const std::vector<Tar> taken = tars_of(other.fields.instance, *other.toolkit);
        for (const Tar tar : tars_of(instance.fields.instance, *instance.toolkit)) {
            if (std::ranges::count(taken, tar) == 0) {
                continue;
            }
            // A card need not take a TAR from an AID, so only those that are listed clash for certain.
            if (!instance.toolkit->tars.empty() && !other.toolkit->tars.empty()) {
                throw Error(ErrorCode::invalid_argument, title, cat("TAR ", tar.hex(), of_other), "Give each its own");
            }
            warning = cat(
                "TAR ", tar.hex(), of_other,
                " on a card that takes TARs from AIDs, which will refuse this applet. Give it applet_tars of its own.");
        }
    }
    return warning;
}

void ContentReview::take_delete(const Aid& aid) {
    packages_.erase(aid.hex());
    std::erase_if(instances_,
                  [&](const Instance& each) { return each.fields.instance == aid || each.fields.package == aid; });
}

}  // namespace ota::plan
