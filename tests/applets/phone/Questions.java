package phone.questions;

import javacard.framework.*;
import uicc.toolkit.*;

/** Gives `ota applet run` one of each thing to show or to answer. */
public class Questions extends Applet implements ToolkitInterface, ToolkitConstants {
    private static final byte[] TITLE = {'A', 's', 'k'};
    private static final byte[] CYRILLIC_AND_ESCAPE = {0x04, 0x14, 0x04, 0x30, 0x00, 0x1B};
    private static final byte[] PACKED = {(byte) 0xE8, 0x32, (byte) 0x9B, (byte) 0xFD, 0x06};
    private static final byte[] SUBMIT = {0x01, 0x00, 0x03, (byte) 0x81, 0x21, (byte) 0xF3, 0x00, 0x04, 0x02, 0x12, 0x34};
    private static final byte[] ONE_MINUTE = {0x00, 0x10, 0x00};
    private static final byte ITEMS = 5;
    private static final byte DCS_DEFAULT_ALPHABET = 0, DCS_8_BIT_DATA = 4, DCS_UCS2 = 8;

    private final byte[] buffer = new byte[32];
    private ToolkitRegistry registry;

    public static void install(byte[] parameters, short offset, byte length) {
        Questions applet = new Questions();
        applet.register();
        applet.registry = ToolkitRegistrySystem.getEntry();
        applet.registry.initMenuEntry(TITLE, (short) 0, (short) TITLE.length, (byte) 0, false, (byte) 0, (short) 0);
    }

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return this;
    }

    public void process(APDU apdu) {}

    public void processToolkit(short event) {
        if (event == EVENT_TIMER_EXPIRATION) {
            display(DCS_8_BIT_DATA, TITLE, (short) TITLE.length);
            return;
        }
        ProactiveHandler command = ProactiveHandlerSystem.getTheHandler();
        command.init(PRO_CMD_SELECT_ITEM, (byte) 0, DEV_ID_TERMINAL);
        for (byte item = 1; item <= ITEMS; item++) {
            command.appendTLV(TAG_ITEM, (byte) (10 * item), (byte) ('a' + item - 1));
        }
        if (command.send() == RES_CMD_PERF) {
            act(command, ProactiveResponseHandlerSystem.getTheHandler().getItemIdentifier());
        }
    }

    private void act(ProactiveHandler command, byte item) {
        if (item == 10) {
            display(DCS_UCS2, CYRILLIC_AND_ESCAPE, (short) CYRILLIC_AND_ESCAPE.length);
            display(DCS_DEFAULT_ALPHABET, PACKED, (short) PACKED.length);
        } else if (item == 20) {
            command.initGetInput((byte) 0x03, DCS_8_BIT_DATA, TITLE, (short) 0, (short) 3, (short) 1, (short) 4);
            if (command.send() == RES_CMD_PERF) {
                display(DCS_UCS2, buffer, ProactiveResponseHandlerSystem.getTheHandler().copyTextString(buffer, (short) 0));
            }
        } else if (item == 30) {
            command.init((byte) 0x13, (byte) 0, DEV_ID_NETWORK);
            command.appendTLV((byte) 0x8B, SUBMIT, (short) 0, (short) SUBMIT.length);
            command.send();
        } else if (item == 40) {
            command.init(PRO_CMD_TIMER_MANAGEMENT, (byte) 0, DEV_ID_TERMINAL);
            command.appendTLV(TAG_TIMER_IDENTIFIER, registry.allocateTimer());
            command.appendTLV(TAG_TIMER_VALUE, ONE_MINUTE, (short) 0, (short) 3);
            command.send();
        } else {
            buffer[item] = 0;
        }
    }

    private static void display(byte coding, byte[] text, short length) {
        ProactiveHandler command = ProactiveHandlerSystem.getTheHandler();
        command.initDisplayText((byte) 0, coding, text, (short) 0, length);
        command.send();
    }
}
