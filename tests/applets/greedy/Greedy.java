package greedy.messages;

import javacard.framework.AID;
import javacard.framework.APDU;
import javacard.framework.Applet;
import javacard.framework.Shareable;
import javacard.framework.Util;
import uicc.toolkit.ToolkitConstants;
import uicc.toolkit.ToolkitInterface;
import uicc.toolkit.ToolkitRegistry;
import uicc.toolkit.ToolkitRegistrySystem;

/** Asks more of the toolkit's registry than a card can give. A command's INS says what. */
public class Greedy extends Applet implements ToolkitInterface, ToolkitConstants {
    private static final byte[] ENTRY = {'a'};
    private ToolkitRegistry registry;
    private boolean changesApi;

    public static void install(byte[] parameters, short offset, byte length) {
        Greedy applet = new Greedy();
        applet.register();
        applet.registry = ToolkitRegistrySystem.getEntry();
        applet.registry.initMenuEntry(ENTRY, (short) 0, (short) 1, (byte) 0, false, (byte) 0, (short) 0);
    }

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        if (changesApi) {
            sim.toolkit.ToolkitRegistry.getEntry();
        }
        return this;
    }

    public void processToolkit(short event) {}

    public void process(APDU apdu) {
        switch (apdu.getBuffer()[1]) {
            case 2:
                setEventsForEver();
                break;
            case 4:
                watchTooManyFiles();
                break;
            case 8:
                changesApi = true;
                break;
            default:
        }
    }

    private void setEventsForEver() {
        short[] events = new short[5000];
        for (short i = 0; i < 5000; i++) {
            events[i] = EVENT_PROFILE_DOWNLOAD;
        }
        while (true) {
            registry.setEventList(events, (short) 0, (short) 5000);
        }
    }

    private void watchTooManyFiles() {
        byte[] list = new byte[1201];
        for (short at = 1; at < 1201; at += 4) {
            list[at] = 0x3F;
            Util.setShort(list, (short) (at + 2), at);
        }
        registry.registerFileEvent(EVENT_EXTERNAL_FILE_UPDATE, list, (short) 0, (short) 1201, null, (short) 0, (byte) 0);
    }
}
