#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/machine/core.hpp>
#include <tools/card/machine/linker.hpp>

namespace ota::jc {
namespace {

/// `install` gets their length as a byte (JCRE 11.2.1).
constexpr std::size_t max_install_parameters = 127;

/// Returns false, having made some of the objects, if there is no room.
bool make_statics(Heap& heap, Package& package) {
    const StaticImage& image = package.image;
    Object statics{.kind = Object::Kind::statics, .data = Bytes(image.size)};
    std::ranges::copy(image.values, statics.data.end() - static_cast<std::ptrdiff_t>(image.values.size()));
    auto cell = statics.data.begin();
    for (const auto& [element, values] : image.arrays) {
        // A library has no context, so its arrays serve whoever calls it.
        Object array{.kind = Object::Kind::array,
                     .element = element,
                     .exposure = package.applets.empty() ? Exposure::permanent_entry_point : Exposure::owner,
                     .owner = {&package},
                     .data = to_bytes(values)};
        if (!heap.has_room(array)) {
            return false;
        }
        cell = std::ranges::copy(big_endian(static_cast<std::size_t>(heap.add(std::move(array)).id), 2), cell).out;
    }
    if (!heap.has_room(statics)) {
        return false;
    }
    package.statics = heap.add(std::move(statics)).id;
    return true;
}

Run refused_install(std::string text, const Aid& package) {
    return {.failure = Failure{.text = std::move(text), .package = package}};
}

}  // namespace

void Core::load(const LoadFile& file) {
    const std::string name = cat("package ", file.package.aid.hex());
    const ApiPackage* api = find_api_package(file.package.aid);
    if (find_package(file.package.aid) != nullptr || (api != nullptr && library.offers(api->name))) {
        throw Error(ErrorCode::conflict, name, "is already on the card", "Delete it first, or use another AID");
    }
    std::list<Package> linked(1);
    link_package(linked.front(), file, library, packages);
    if (!make_statics(heap, linked.front())) {
        for (const Object* object : heap.all()) {
            if (object->owner.context == &linked.front()) {
                heap.erase(object->id);
            }
        }
        throw Error(ErrorCode::limit_exceeded, name, "has more static data than the card has room for",
                    "Delete something, or give the card more memory");
    }
    packages.splice(packages.end(), linked);
}

Run Core::install(const Aid& package, const Aid& applet, const Aid& instance, ByteView parameters, Host& host) {
    const Package* code = find_package(package);
    if (code == nullptr || !code->applets.contains(applet)) {
        return refused_install(cat("no loaded package has the applet ", applet.hex()), package);
    }
    if (find_instance(instance) != nullptr || thread != nullptr) {
        return refused_install(cat(instance.hex(), " is in use, or an applet is running"), package);
    }
    if (parameters.size() > max_install_parameters) {
        return refused_install(cat("the install parameters have more than ", max_install_parameters, " octets"),
                               package);
    }
    Method method;
    try {
        method = read_method(*code, code->applets.at(applet));
    } catch (const Error& error) {
        return refused_install(error.what(), package);
    }

    Heap heap_before(heap);
    auto system_objects_before = system_objects;
    const Ref buffer = make_array(Element::byte, nullptr, static_cast<int>(parameters.size()), Lifetime::clear_on_reset,
                                  Exposure::temporary_entry_point);
    write(object(buffer), 0, parameters);
    const ScopedValue scope(installing, &instances.emplace_back(Instance{instance, code}));
    const Word arguments[] = {word_of(buffer), 0, static_cast<Word>(parameters.size())};
    Run result = call_static(method, {code, installing}, arguments, host);
    if (!result.failure && is_null(installing->object)) {
        result = refused_install("install() has returned without registering the applet", package);
    }
    if (result.failure) {
        heap = std::move(heap_before);
        system_objects = std::move(system_objects_before);
        instances.pop_back();
    } else {
        collect();
    }
    return result;
}

}  // namespace ota::jc
