package ts31048.mngt1;

import javacard.framework.*;
import uicc.toolkit.*;

/** Applet 1 of 5.6.1.2: its menu entry and its text show whether it is locked. */
public class FirstMenu extends Applet implements ToolkitInterface {
    private static final byte DCS_8_BIT_DATA = 0x04;
    private static final byte[] ENTRY = {'M', 'e', 'n', 'u', ' ', '1'};
    private static final byte[] TEXT = {'T', 'e', 'x', 't'};

    public static void install(byte[] parameters, short offset, byte length) {
        new FirstMenu().register(parameters, (short) (offset + 1), parameters[offset]);
        ToolkitRegistry registry = ToolkitRegistrySystem.getEntry();
        registry.initMenuEntry(ENTRY, (short) 0, (short) ENTRY.length, (byte) 0, false, (byte) 0, (short) 0);
        registry.setEvent(uicc.usim.toolkit.ToolkitConstants.EVENT_FORMATTED_SMS_PP_ENV);
    }

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return client == null && parameter == 1 ? this : null;
    }

    public void process(APDU apdu) {}

    public void processToolkit(short event) {
        ProactiveHandler handler = ProactiveHandlerSystem.getTheHandler();
        handler.initDisplayText((byte) 0, DCS_8_BIT_DATA, TEXT, (short) 0, (short) TEXT.length);
        handler.send();
    }
}
